#include "ui/terminal/question.h"

#include "src/base/text.h"
#include "ui/text/keymap.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct question {
    struct buffer text;
    char *yes, *all;
    int32_t asked_by;
    bool is_harmless;
    /* The start of an answer, or of a word. */
    struct buffer typed;
};

struct question *question_new(const struct asking *asking)
{
    struct question *question = NEW(struct question);
    *question = (struct question){.yes = copy_string(asking->yes),
                                  .all = asking->all ? copy_string(asking->all) : NULL,
                                  .asked_by = asking->asked_by,
                                  .is_harmless = asking->is_harmless};
    text_add_visible(&question->text, span_of(asking->text), true);
    return question;
}

void question_free(struct question *question)
{
    if (!question)
        return;
    buffer_free(&question->text);
    buffer_free(&question->typed);
    free(question->yes);
    free(question->all);
    free(question);
}

void question_add_text(const struct question *question, struct buffer *out)
{
    buffer_printf(out, "%s%s%s", buffer_text(&question->text), question->typed.length ? " " : "",
                  buffer_text(&question->typed));
}

static bool starts(const struct buffer *typed, const char *word)
{
    return strncasecmp(buffer_text(typed), word, typed->length) == 0;
}

static bool spells(const struct buffer *typed, const char *word)
{
    return starts(typed, word) && (typed->length == 1 || typed->length == strlen(word));
}

const char *question_chosen(const struct question *question)
{
    if (spells(&question->typed, "yes"))
        return question->yes;
    return spells(&question->typed, "all") ? question->all : NULL;
}

static struct answer take_letter(struct question *question, int32_t key, struct editor *draft)
{
    if (question->typed.length == 0 && (key == 'n' || key == 'N'))
        return (struct answer){.ends_question = true, .takes_key = true};
    buffer_add(&question->typed, &(char){(char)(key < PRESS_BACKSPACE ? key : ' ')}, 1);
    if (starts(&question->typed, "yes") || (question->all && starts(&question->typed, "all")))
        return (struct answer){.takes_key = true};
    buffer_truncate(&question->typed, question->typed.length - 1);
    /* A slash after the letter that asked is a command, and no word. */
    if (key_is_text(question->asked_by) && (key != '/' || question->typed.length > 0))
        editor_type(draft, question->asked_by);
    editor_insert(draft, buffer_span(&question->typed));
    return (struct answer){.ends_question = true};
}

struct answer question_key(struct question *question, int32_t key, struct editor *draft)
{
    if (key_is_text(key))
        return take_letter(question, key, draft);
    if (key == PRESS_ENTER && question->is_harmless && question->typed.length == 0)
        return (struct answer){true, true, question->yes};
    const enum action action = keymap_action(KEYS_ANYWHERE, key);
    const bool moves_on = action != DO_NOTHING && action != DO_INTERRUPT;
    return (struct answer){true, !moves_on && key != PRESS_PASTE_START,
                           key == PRESS_ENTER || moves_on ? question_chosen(question) : NULL};
}
