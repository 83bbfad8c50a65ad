#include "ui/terminal/complete.h"

#include "src/base/text.h"
#include "src/input/path.h"
#include "src/system/arrays.h"
#include "ui/commands/chat.h"
#include "ui/terminal/slash_commands.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

enum { MAX_PATHS = 500 };

static void suggest(struct completion *completion, const char *typed, const char *prefix,
                    const char *word, const char *suffix)
{
    struct buffer choice = {0};
    buffer_printf(&choice, "%s%s", prefix, word);
    char *folded = text_fold(choice.bytes);
    buffer_add_text(&choice, suffix);
    if (text_starts_with(folded, typed))
        string_list_add(&completion->choices, choice.bytes);
    free(folded);
    buffer_free(&choice);
}

static void suggest_paths(struct completion *completion, const char *typed)
{
    const char *slash = strrchr(typed, '/'), *start = slash ? slash + 1 : typed;
    struct buffer folder = {0}, choice = {0};
    struct dirent **entries = NULL;
    buffer_add(&choice, typed, (size_t)(start - typed));
    path_add_expanded(&folder, slash ? choice.bytes : "./");
    const int count = scandir(folder.bytes, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        struct buffer path = {0};
        struct stat status;
        buffer_printf(&path, "%s%s", folder.bytes, name);
        if (text_starts_with(name, start) && (name[0] != '.' || start[0] == '.') &&
            text_is_utf8(span_of(name)) && completion->choices.count < MAX_PATHS &&
            stat(path.bytes, &status) == 0) {
            buffer_truncate(&choice, (size_t)(start - typed));
            buffer_printf(&choice, "%s%s", name, S_ISDIR(status.st_mode) ? "/" : "");
            string_list_add(&completion->choices, choice.bytes);
        }
        buffer_free(&path);
        free(entries[i]);
    }
    free(entries);
    buffer_free(&folder);
    buffer_free(&choice);
}

static void suggest_offered_rooms(struct completion *completion, struct meg *client,
                                  const char *typed)
{
    struct meg_offer **offers;
    meg_offers(client, NULL, &offers);
    for (struct meg_offer **each = offers; each && *each; each++)
        if (!(*each)->is_joined && strcmp((*each)->kind, "private") != 0)
            suggest(completion, typed, "", (*each)->name, "");
    meg_free(offers);
}

/* A command needs the name that tells look-alikes apart; a mention needs the nickname. */
static void suggest_people(struct completion *completion, const struct pane *pane,
                           const char *typed)
{
    const char *line = buffer_text(&pane->draft.text);
    const bool admits = text_starts_with(line, "/admit "), is_command = line[0] == '/';
    const struct meg_id self = meg_whoami(pane->client);
    const char *ending = completion->start == 0 && typed[0] != '@' ? ": " : " ";
    struct meg_member **members;
    (admits ? meg_waiting : meg_members)(pane->client, pane->id.text, &members);
    if (admits)
        suggest(completion, typed, "", "all", "");
    for (struct meg_member **member = members; member && *member; member++)
        if (!id_equals(&(*member)->id, &self))
            suggest(completion, typed, typed[0] == '@' && !is_command ? "@" : "",
                    is_command ? (*member)->display : (*member)->nick, admits ? "" : ending);
    meg_free(members);
}

/* The length of the command if the line starts with one whose argument may have spaces; else 0. */
static size_t whole_argument_start(const char *line)
{
    static const char *const commands[] = {"/room ", "/accept ", "/attach ",
                                           "/save ", "/import ", "/export "};
    for (size_t i = 0; i < COUNT_OF(commands); i++)
        if (text_starts_with(line, commands[i]))
            return strlen(commands[i]);
    return 0;
}

static void gather(struct completion *completion, struct workspace *workspace)
{
    const struct editor *draft = &workspace->pane->draft;
    const char *line = buffer_text(&draft->text);
    const size_t argument_start = whole_argument_start(line);
    const bool takes_rest = argument_start > 0 && draft->cursor >= argument_start;
    completion->start = draft->cursor;
    while (completion->start > 0 && !strchr(" \n", line[completion->start - 1]))
        completion->start--;
    if (takes_rest)
        completion->start = argument_start;
    char *word = copy_bytes(line + completion->start, draft->cursor - completion->start),
         *typed = text_fold(word);
    if (takes_rest && text_starts_with(line, "/room ")) {
        VEC_EACH (pane, *panes_all(workspace->panes))
            suggest(completion, typed, "", (*pane)->room->name, "");
    } else if (takes_rest && text_starts_with(line, "/accept ")) {
        suggest_offered_rooms(completion, workspace->client, typed);
    } else if (takes_rest) {
        suggest_paths(completion, word);
    } else if (line[0] == '/' && (completion->start == 0 || text_starts_with(line, "/help "))) {
        command_list commands = {0};
        command_list_all(slash_tables, &commands);
        VEC_EACH (command, commands)
            suggest(completion, typed, completion->start == 0 ? "/" : "", (*command)->name, " ");
        VEC_FREE(commands);
    } else if (text_starts_with(line, "/set ") || text_starts_with(line, "/unset ")) {
        string_list names = {0};
        list_setting_names(&names);
        VEC_EACH (name, names)
            suggest(completion, typed, "", *name, " ");
        string_list_free(&names);
    } else if (workspace->pane->room) {
        suggest_people(completion, workspace->pane, typed);
    }
    free(typed);
    free(word);
}

void complete_next(struct completion *completion, struct workspace *workspace)
{
    struct editor *draft = &workspace->pane->draft;
    if (completion->choices.count == 0)
        gather(completion, workspace);
    if (completion->choices.count == 0 || completion->start > draft->cursor)
        return;
    buffer_splice(&draft->text, completion->start, draft->cursor - completion->start, span_of(""));
    draft->cursor = completion->start;
    editor_insert(draft,
                  span_of(completion->choices.at[completion->next++ % completion->choices.count]));
    struct buffer all = {0};
    VEC_EACH (choice, completion->choices) {
        const char *slash =
            (*choice)[0] ? system_find_last(*choice + 1, '/', MAX(strlen(*choice), 2) - 2) : NULL;
        buffer_printf(&all, "%s ", slash ? slash + 1 : *choice);
    }
    if (completion->choices.count > 1)
        flash_show(&workspace->flash, STYLE_FAINT, "%.200s", all.bytes);
    buffer_free(&all);
    /* So that the next Tab goes into a folder. */
    if (completion->choices.count == 1 && draft->cursor > 0 &&
        draft->text.bytes[draft->cursor - 1] == '/')
        complete_stop(completion);
}

void complete_stop(struct completion *completion)
{
    string_list_free(&completion->choices);
    completion->next = 0;
}
