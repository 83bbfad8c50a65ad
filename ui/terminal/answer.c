#include "ui/terminal/answer.h"

#include "ui/terminal/slash.h"
#include "ui/text/keymap.h"

#include <strings.h>

static bool starts(const struct buffer *typed, const char *word)
{
    return strncasecmp(buffer_text(typed), word, typed->length) == 0;
}

static bool spells(const struct buffer *typed, const char *word)
{
    return starts(typed, word) && (typed->length == 1 || typed->length == strlen(word));
}

/* NULL unless what is typed is a whole answer. */
static const char *chosen_command(const struct question *question)
{
    if (spells(&question->typed, "yes"))
        return question->yes.bytes;
    return question->all.length > 0 && spells(&question->typed, "all") ? question->all.bytes : NULL;
}

/* `command` may be NULL. It may ask a question of its own. */
static void conclude(struct workspace *workspace, const char *command)
{
    char *copy = command ? copy_string(command) : NULL;
    workspace->mode = MODE_TYPING;
    pane_select(workspace->pane, NONE);
    if (copy)
        slash_run(workspace, copy);
    free(copy);
}

bool answer_is_pending(const struct workspace *workspace)
{
    return chosen_command(&workspace->question) != NULL;
}

void answer_settle(struct workspace *workspace)
{
    conclude(workspace, chosen_command(&workspace->question));
}

static void take_for_prose(struct workspace *workspace)
{
    const struct question *question = &workspace->question;
    conclude(workspace, NULL);
    if (key_is_text(question->asked_by))
        editor_type(&workspace->pane->draft, question->asked_by);
    editor_insert(&workspace->pane->draft, buffer_span(&question->typed));
}

static bool answer_letter(struct workspace *workspace, int32_t key)
{
    struct question *question = &workspace->question;
    if (question->typed.length == 0 && (key == 'n' || key == 'N')) {
        conclude(workspace, NULL);
        return true;
    }
    buffer_add(&question->typed, &(char){key < PRESS_BACKSPACE ? (char)key : ' '}, 1);
    if (starts(&question->typed, "yes") ||
        (question->all.length > 0 && starts(&question->typed, "all")))
        return true;
    buffer_truncate(&question->typed, question->typed.length - 1);
    /* A slash after the letter that asked is a command, and no word. */
    if (key == '/' && question->typed.length == 0)
        question->asked_by = NO_KEY;
    take_for_prose(workspace);
    return false;
}

bool answer_key(struct workspace *workspace, int32_t key)
{
    const struct question *question = &workspace->question;
    if (key_is_text(key))
        return answer_letter(workspace, key);
    if (key == PRESS_ENTER && question->is_harmless && question->typed.length == 0) {
        conclude(workspace, question->yes.bytes);
        return true;
    }
    const enum action action = keymap_action(KEYS_ANYWHERE, key);
    const bool moves_on = action != DO_NOTHING && action != DO_INTERRUPT;
    conclude(workspace, key == PRESS_ENTER || moves_on ? chosen_command(question) : NULL);
    return !moves_on && key != PRESS_PASTE_START;
}
