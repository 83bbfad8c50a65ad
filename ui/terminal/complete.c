#include "ui/terminal/complete.h"

#include "data/replica/membership.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/slash_commands.h"

static void offer(struct completion *completion, const char *typed, const char *prefix,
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

static void gather(struct completion *completion, struct workspace *workspace)
{
    const struct editor *draft = &workspace->pane->draft;
    const char *line = buffer_text(&draft->text);
    const bool wants_room = text_starts_with(line, "/room ") && draft->cursor >= strlen("/room ");
    completion->start = draft->cursor;
    while (completion->start > 0 && !strchr(" \n", line[completion->start - 1]))
        completion->start--;
    if (wants_room)
        completion->start = strlen("/room ");
    char *word = copy_bytes(line + completion->start, draft->cursor - completion->start),
         *typed = text_fold(word);
    if (wants_room) {
        VEC_EACH (pane, workspace->panes)
            offer(completion, typed, "", store_title((*pane)->store), "");
    } else if (line[0] == '/' && (completion->start == 0 || text_starts_with(line, "/help "))) {
        command_list commands = {0};
        command_list_all(slash_tables, &commands);
        VEC_EACH (command, commands)
            offer(completion, typed, completion->start == 0 ? "/" : "", (*command)->name, " ");
        VEC_FREE(commands);
    } else if (text_starts_with(line, "/set ") || text_starts_with(line, "/unset ")) {
        string_list names = {0};
        list_setting_names(&names);
        VEC_EACH (name, names)
            offer(completion, typed, "", *name, " ");
        string_list_free(&names);
    } else if (workspace->pane->store && text_starts_with(line, "/admit ")) {
        waiting_user_list users = {0};
        membership_list_waiting(workspace->pane->store, &users);
        offer(completion, typed, "", "all", "");
        VEC_EACH (user, users)
            offer(completion, typed, "", user->display, "");
        waiting_user_list_free(&users);
    } else if (workspace->pane->store) {
        struct store *store = workspace->pane->store;
        index_list users = {0};
        list_members(store, &users);
        /* A command needs the name that tells look-alikes apart; a mention needs the nickname. */
        VEC_EACH (user, users)
            if (*user != store_self(store))
                offer(completion, typed, word[0] == '@' && line[0] != '/' ? "@" : "",
                      (line[0] == '/' ? names_display : names_nick)(store_names(store), *user),
                      completion->start == 0 && word[0] != '@' ? ": " : " ");
        VEC_FREE(users);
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
    VEC_EACH (choice, completion->choices)
        buffer_printf(&all, "%s ", *choice);
    if (completion->choices.count > 1)
        flash_show(&workspace->flash, STYLE_FAINT, "%.200s", all.bytes);
    buffer_free(&all);
}

void complete_stop(struct completion *completion)
{
    string_list_free(&completion->choices);
    completion->next = 0;
}
