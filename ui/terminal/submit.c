#include "ui/terminal/submit.h"

#include "data/member/messages.h"

/* The same reaction again takes it back. */
static bool toggle_reaction(struct pane *pane, const char *text, struct error *error)
{
    struct store *store = pane->store;
    const uint32_t target = graph_lookup(store_graph(store), &pane->draft_target);
    const uint32_t earlier =
        target == NONE ? NONE
                       : timeline_reaction(store_timeline(store), target, store_self(store), text);
    if (earlier == NONE)
        return message_react(store, &pane->draft_target, text, NULL, error);
    const struct event_id id = graph_node(store_graph(store), earlier)->id;
    return message_delete(store, &id, NULL, error);
}

static bool send_draft(struct pane *pane, struct span text, bool is_emote, struct error *error)
{
    if (pane->draft_kind <= DRAFT_REPLY) {
        const struct message message = {
            text, is_emote, pane->draft_kind == DRAFT_REPLY ? &pane->draft_target : NULL};
        return message_send(pane->store, &message, NULL, error);
    }
    char *copy = copy_bytes(text.bytes, text.length);
    const bool ok = pane->draft_kind == DRAFT_EDIT
                        ? message_edit(pane->store, &pane->draft_target, copy, NULL, error)
                        : toggle_reaction(pane, copy, error);
    free(copy);
    return ok;
}

bool submit_check_move(struct pane *pane, struct error *error)
{
    pane->was_warned_of_move = store_successor(pane->store) && !pane->was_warned_of_move;
    return !pane->was_warned_of_move ||
           FAIL(error, "not sent: this room has moved, and those who were left out can read it. "
                       "Enter again sends it here");
}

bool submit_message(struct workspace *workspace, struct span text, bool is_emote,
                    struct error *error)
{
    struct pane *pane = workspace->pane;
    if (!pane->store)
        return FAIL(error, "there is no room yet: /create NAME makes one, /join LINK joins one");
    if (!submit_check_move(pane, error))
        return false;
    const bool ok = send_draft(pane, text, is_emote, error);
    if (!ok)
        return FAIL_AT(error, "not sent");
    workspace_refresh(workspace);
    if (pane->draft_kind <= DRAFT_REPLY) {
        unread_skip(&pane->unread, pane->store);
        pane->anchor = pane->divider = NONE;
        pane->rows_below = 0;
    }
    if (workspace->view != VIEW_THREAD)
        pane->draft_kind = DRAFT_MESSAGE;
    return true;
}
