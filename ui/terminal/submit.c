#include "ui/terminal/submit.h"

#include "src/base/limits.h"
#include "src/base/text.h"
#include "ui/terminal/views/scroll.h"
#include "ui/text/emoji.h"
#include "ui/text/keymap.h"

/* The same reaction again takes it back. */
static enum meg_code send_draft(const struct pane *pane, const char *text, bool is_emote,
                                struct meg_id *sent)
{
    const char *room = pane->target.text, *target = pane->draft_target.text;
    if (pane->draft_kind <= DRAFT_REPLY)
        return (is_emote ? meg_emote : meg_send)(
            pane->client, room, text, pane->draft_kind == DRAFT_REPLY ? target : NULL, sent);
    if (pane->draft_kind == DRAFT_EDIT)
        return meg_edit(pane->client, room, target, text, NULL);
    text = emoji_named(text) ? emoji_named(text) : text;
    const enum meg_code code = meg_unreact(pane->client, room, target, text);
    return code == MEG_NOT_FOUND ? meg_react(pane->client, room, target, text, NULL) : code;
}

bool submit_check_move(struct pane *pane, struct error *error)
{
    pane->was_warned_of_move = id_is_set(&pane->room->moved_to) && !pane->was_warned_of_move;
    return !pane->was_warned_of_move ||
           FAIL(error, "not sent: this room has moved, and those who were left out can read it. "
                       "Enter again sends it here");
}

bool submit_message(struct workspace *workspace, const char *text, bool is_emote,
                    struct error *error)
{
    struct pane *pane = workspace->pane;
    if (workspace_is_arriving(workspace) && !is_emote) {
        if (!text_check("a message", span_of(text), MAX_MESSAGE_BYTES, error))
            return false;
        VEC_PUSH(workspace->arrival.lines, copy_string(text));
        return true;
    }
    if (!workspace_check_room(workspace, error) || !submit_check_move(pane, error))
        return false;
    if (send_draft(pane, text, is_emote, &workspace->sent.event) != MEG_OK)
        return FAIL(error, "not sent: %s", meg_error(pane->client));
    workspace->sent.room = pane->id;
    if (pane->draft_kind == DRAFT_MESSAGE) {
        pane_skip_unread(pane, true);
        pane->divider = NO_ID;
        scroll_to_end(pane);
    } else if (pane->draft_kind == DRAFT_REPLY && id_is_set(&pane->anchor)) {
        flash_show(&workspace->flash, STYLE_GOOD, "Your reply is sent. %s goes to the end.",
                   keymap_hint(DO_DISMISS));
    }
    if (stage_view(workspace->stage) != VIEW_THREAD)
        pane->draft_kind = DRAFT_MESSAGE;
    return true;
}
