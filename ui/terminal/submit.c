/* Sends the input line, or runs it. If that fails, the line stays as it was typed. */
#include "data/replica/actions.h"
#include "src/base/text.h"
#include "ui/terminal/state.h"

enum { MAX_HISTORY = 500 };

/* The same reaction again takes it back. */
static bool toggle_reaction(struct pane *pane, const char *text, struct error *error)
{
    struct store *store = pane->store;
    const uint32_t target = graph_lookup(store_graph(store), &pane->draft_target);
    const uint32_t earlier =
        target == NONE ? NONE
                       : timeline_reaction(store_timeline(store), target, store_self(store), text);
    if (earlier == NONE)
        return action_react(store, &pane->draft_target, text, NULL, error);
    const struct event_id id = graph_node(store_graph(store), earlier)->id;
    return action_delete(store, &id, NULL, error);
}

bool submit_message(struct app *app, struct span text, bool is_emote, struct error *error)
{
    struct pane *pane = app->pane;
    if (!pane->store)
        return FAIL(error, "there is no room yet: /create NAME makes one, /join LINK joins one");
    const struct message message = {text, is_emote,
                                    pane->draft_kind == DRAFT_REPLY ? &pane->draft_target : NULL};
    char *copy = copy_bytes(text.bytes, text.length);
    const bool ok = pane->draft_kind == DRAFT_EDIT
                        ? action_edit(pane->store, &pane->draft_target, copy, NULL, error)
                    : pane->draft_kind == DRAFT_REACTION
                        ? toggle_reaction(pane, copy, error)
                        : action_send(pane->store, &message, NULL, error);
    free(copy);
    if (!ok)
        return FAIL_AT(error, "not sent");
    app_refresh(app);
    if (pane->draft_kind <= DRAFT_REPLY) {
        if (pane->first_shown != NONE)
            unread_read_late(&pane->unread, pane->store, pane->first_shown, pane->last_shown);
        unread_skip(&pane->unread, pane->store);
        pane->anchor = pane->divider = NONE;
        pane->rows_below = 0;
    }
    pane->draft_kind = DRAFT_MESSAGE;
    return true;
}

static void remember(struct app *app, const char *line)
{
    if (app->history.count == 0 || strcmp(app->history.at[app->history.count - 1], line) != 0)
        VEC_PUSH(app->history, copy_string(line));
    if (app->history.count > MAX_HISTORY) {
        free(app->history.at[0]);
        VEC_REMOVE(app->history, 0);
    }
    app->history_at = app->history.count;
}

void submit_line(struct app *app)
{
    struct pane *pane = app->pane;
    struct buffer line = {0};
    struct error error;
    struct span text = buffer_span(&pane->draft.text);
    while (text.length > 0 && text.bytes[text.length - 1] == '\n')
        text.length--;
    if (text_trim(text).length == 0)
        return;
    buffer_add(&line, text.bytes, text.length);
    editor_set(&pane->draft, span_of(""));
    app->history_at = app->history.count;
    /* A link holds a secret, so it is kept only if it was refused. */
    if (!strstr(line.bytes, "megchat:"))
        remember(app, line.bytes);

    /* Several lines are text, whatever they start with; but a pasted link may be wrapped. */
    const bool is_escaped = text_starts_with(line.bytes, "//");
    const bool is_command =
        line.bytes[0] == '/' && !is_escaped && pane->draft_kind != DRAFT_EDIT &&
        (!strchr(line.bytes, '\n') || text_starts_with(line.bytes, "/join megchat:"));
    struct link link;
    if (!is_command && link_parse(buffer_span(&line), &link, &error)) {
        link_free(&link);
        editor_insert(&pane->draft, span_of("/join "));
        editor_insert(&pane->draft, text_trim(buffer_span(&line)));
        app_tell(app, STYLE_WARNING,
                 "That is an invitation. Enter joins its room; /send would post it in this one.");
    } else if (is_command) {
        /* Up brings back a mistyped command. Words that were to be sent stay in sight. */
        const bool carries_text =
            text_starts_with(line.bytes, "/me ") || text_starts_with(line.bytes, "/reply ") ||
            text_starts_with(line.bytes, "/send ") || text_starts_with(line.bytes, "/edit ");
        const bool ok = slash_run(app, line.bytes + 1);
        if (!ok)
            remember(app, line.bytes);
        if (!ok && carries_text)
            editor_set(&app->pane->draft, buffer_span(&line));
    } else if (!submit_message(app, span_of(line.bytes + is_escaped), false, &error)) {
        app_tell(app, STYLE_BAD, "%s", error.message);
        if (pane->store)
            editor_set(&pane->draft, buffer_span(&line));
    }
    buffer_wipe(&line);
}
