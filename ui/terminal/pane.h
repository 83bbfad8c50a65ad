/* What the UI keeps for each room. */
#ifndef MEGCHAT_UI_TERMINAL_PANE_H
#define MEGCHAT_UI_TERMINAL_PANE_H

#include "data/member/membership.h"
#include "lib/client.h"
#include "lib/notices.h"
#include "ui/terminal/unread.h"
#include "ui/text/editor.h"

/* Zeroed, it is none. */
struct sent_message {
    bool is_set;
    struct room_id room;
    struct event_id event;
};

/* See views/quiet_runs.h. */
struct quiet_run {
    uint32_t first, last, length;
};

struct pane {
    struct store *store;
    struct meg *client;
    /* The node numbers here are of this generation. */
    uint32_t generation;
    /* When the user came to the room, or NEVER. Rooms are listed by it, so their numbers last. */
    int64_t joined_at, place;
    struct unread unread;
    notice_list notices;
    /* How many wait for this user to admit them. */
    uint32_t waiting;
    enum membership membership;
    bool notices_are_current;
    /* Its room has changed since it was last refreshed. */
    bool is_due;
    /* In the room list; 0 until that is next drawn. */
    int32_t title_width;
    bool was_warned_of_move;
    /* The read marker as it stood when the room came on screen. */
    uint32_t divider;

    /* The node at the bottom of the screen, and how many of its rows are below that. NONE follows
     * the newest. */
    uint32_t anchor;
    int32_t rows_below;
    /* Only pane_select sets these. The ID outlasts a reload, even if its event does not. */
    uint32_t selected;
    struct event_id selected_id;
    bool has_selection;
    /* Where the last key jumped to. Unlike a selection, it leaves the keys to typing. */
    uint32_t pointed;
    /* As last drawn. */
    uint32_t first_shown, last_shown;
    int32_t text_width, width, height;
    bool needs_another_frame;
    /* They hold while the stamp does. */
    VEC(struct quiet_run) quiet_runs;
    uint64_t quiet_stamp;

    struct editor draft;
    enum { DRAFT_MESSAGE, DRAFT_REPLY, DRAFT_EDIT, DRAFT_REACTION } draft_kind;
    struct event_id draft_target;
    /* The draft is this sent message, called up again. It goes if that is deleted. */
    struct sent_message recalled;
};

/* Whether the room is one to list. */
bool pane_is_deserved(const struct store *store);
struct pane *pane_new(struct store *store, struct meg *client);
void pane_free(struct pane *pane);
/* NONE ends the selection. */
void pane_select(struct pane *pane, uint32_t node);
/* Brings it in line with its room. Returns a new message that mentions the user, or NONE. */
uint32_t pane_refresh(struct pane *pane);

#endif
