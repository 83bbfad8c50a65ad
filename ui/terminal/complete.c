#include "ui/terminal/complete.h"

#include "src/base/text.h"
#include "src/input/path.h"
#include "src/system/arrays.h"
#include "ui/commands/chat.h"
#include "ui/terminal/slash_commands.h"
#include "ui/text/emoji.h"

#include <ctype.h>
#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>

enum { MAX_PATHS = 500, MAX_LISTED_BYTES = 200 };

static void suggest(struct completion *completion, const char *typed, const char *prefix,
                    const char *word, const char *suffix)
{
    struct buffer choice = {0};
    buffer_printf(&choice, "%s%s", prefix, word);
    char *folded = text_fold_loosely(choice.bytes);
    buffer_add_text(&choice, suffix);
    if (text_starts_with(folded, typed))
        string_list_add(&completion->choices, choice.bytes);
    free(folded);
    buffer_free(&choice);
}

/* `path` is what `typed` means. Each choice goes on in the way that it is quoted. */
static void suggest_entries(struct completion *completion, const char *typed, const char *path,
                            struct path_quoting quoting, char after_cursor)
{
    const char *slash = strrchr(path, '/'), *start = slash ? slash + 1 : path;
    struct buffer folder = {0}, choice = {0};
    struct dirent **entries = NULL;
    buffer_add(&choice, path, (size_t)(start - path));
    path_add_expanded(&folder, slash ? choice.bytes : "./");
    const int count = scandir(folder.bytes, &entries, NULL, alphasort);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        struct buffer entry = {0};
        struct stat status;
        buffer_printf(&entry, "%s%s", folder.bytes, name);
        if (text_starts_with(name, start) && (name[0] != '.' || start[0] == '.') &&
            text_is_utf8(span_of(name)) && completion->choices.count < MAX_PATHS &&
            stat(entry.bytes, &status) == 0) {
            buffer_splice(&choice, 0, choice.length, span_of(typed));
            if (quoting.has_quotes || quoting.has_escapes)
                path_add_escaped(&choice, name + strlen(start), quoting.open);
            else
                buffer_add_text(&choice, name + strlen(start));
            if (S_ISDIR(status.st_mode))
                buffer_add_text(&choice, "/");
            else if (quoting.open && quoting.open != after_cursor)
                buffer_add(&choice, &quoting.open, 1);
            string_list_add(&completion->choices, choice.bytes);
        }
        buffer_free(&entry);
        free(entries[i]);
    }
    free(entries);
    buffer_free(&folder);
    buffer_free(&choice);
}

/* The path is the longest end of the text before the cursor that a file's name starts with. */
static void suggest_paths(struct completion *completion, const struct editor *draft)
{
    const char *line = buffer_text(&draft->text);
    const bool takes_several = text_starts_with(line, "/attach "),
               takes_quotes = takes_several || text_starts_with(line, "/save ");
    for (size_t at = completion->start; at <= draft->cursor && completion->choices.count == 0;) {
        char *typed = copy_bytes(line + at, draft->cursor - at);
        struct buffer plain = {0};
        const struct path_quoting quoting = path_add_unquoted(&plain, span_of(typed));
        const bool is_one_word = quoting.word_length == strlen(typed);
        completion->start = at;
        suggest_entries(completion, typed, typed, (struct path_quoting){0}, 0);
        if (completion->choices.count == 0 && is_one_word && takes_quotes)
            suggest_entries(completion, typed, buffer_text(&plain), quoting, line[draft->cursor]);
        buffer_free(&plain);
        free(typed);
        if (!takes_several)
            break;
        /* An apostrophe inside a word quotes nothing. */
        const bool is_quoted = strchr("'\"", line[at]) || !quoting.has_quotes;
        at += 1 + (is_quoted ? quoting.word_length : strcspn(line + at, " \n"));
    }
}

/* A colon after a letter or a digit belongs to a time, a URL or the like. */
static bool suggest_emoji(struct completion *completion, const struct editor *draft)
{
    const char *line = buffer_text(&draft->text);
    size_t at = completion->start;
    while (at < draft->cursor && line[at] != ':' && !isalnum((uint8_t)line[at]))
        at++;
    char *typed = copy_bytes(line + at, draft->cursor - at);
    emoji_suggest(typed, &completion->choices);
    free(typed);
    if (completion->choices.count > 0)
        completion->start = at;
    return completion->choices.count > 0;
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

/* Each ends with a space. One with another would be taken for a name and a message. */
static void quote_names(string_list *names)
{
    VEC_EACH (name, *names) {
        const size_t length = strlen(*name) - 1;
        struct buffer quoted = {0};
        if (!memchr(*name, ' ', length))
            continue;
        buffer_printf(&quoted, "\"%.*s\" ", (int)length, *name);
        free(*name);
        *name = buffer_take(&quoted);
    }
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
    if (text_starts_with(line, "/msg ") && completion->start == strlen("/msg "))
        quote_names(&completion->choices);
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
    const bool attaches = text_starts_with(line, "/attach ");
    if ((!takes_rest || attaches) && suggest_emoji(completion, draft))
        return;
    if (takes_rest)
        completion->start = argument_start;
    char *word = copy_bytes(line + completion->start, draft->cursor - completion->start),
         *typed = text_fold_loosely(word);
    if (word[0] == '#' && (!takes_rest || text_starts_with(line, "/room "))) {
        VEC_EACH (pane, workspace->pane->main->others)
            if ((*pane)->channel)
                suggest(completion, typed, "#", pane_name(*pane), line[0] == '/' ? "" : " ");
    } else if (takes_rest && text_starts_with(line, "/room ")) {
        VEC_EACH (pane, *panes_all(workspace->panes))
            suggest(completion, typed, "", (*pane)->room->name, "");
    } else if (takes_rest && text_starts_with(line, "/accept ")) {
        suggest_offered_rooms(completion, workspace->client, typed);
    } else if (takes_rest) {
        suggest_paths(completion, draft);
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
        if (all.length < MAX_LISTED_BYTES)
            buffer_printf(&all, "%s ", slash ? slash + 1 : *choice);
    }
    if (completion->choices.count > 1)
        flash_show(&workspace->flash, STYLE_FAINT, "%s", all.bytes);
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
