/* What the UI keeps for each room, and for each of its channels. Events are named by ID, and an
 * empty ID is none. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_PANE_H
#define MEGCHAT_UI_TERMINAL_VIEWS_PANE_H

#include "lib/meg.h"
#include "src/base/settings.h"
#include "ui/text/editor.h"

#define NO_ID ((struct meg_id){""})

bool id_is_set(const struct meg_id *id);
bool id_equals(const struct meg_id *a, const struct meg_id *b);
/* For meg.h: NULL if it is empty. */
const char *id_or_null(const struct meg_id *id);

typedef VEC(struct meg_id) id_list;
bool id_list_has(const id_list *list, const struct meg_id *id);

/* Zeroed, it is none. */
struct sent_message {
    struct meg_id room, event;
};

struct pane {
    struct meg *client;
    const struct settings *settings;
    /* The room's. Empty for the lobby, which is shown while there is no room, and has none of what
     * follows up to `waiting`. */
    struct meg_id id;
    struct meg_target target;
    /* The pane of the room's main channel, which may be this one. That owns the others, and what
     * they all share: the room, its channels, its notices and its view. */
    struct pane *main;
    VEC(struct pane *) others;
    /* As of the last pane_refresh. `channel` is NULL if the channel has turned void. */
    struct meg_room *room;
    struct meg_channel **channels;
    const struct meg_channel *channel;
    struct meg_unread *unread;
    struct meg_notice **notices;
    struct meg_view *view;
    /* How many wait for this user to admit them. */
    uint32_t waiting;
    /* In the main one: its room has changed since it was last refreshed. */
    bool is_due;
    /* Rooms are listed by this, so that their numbers last. */
    int64_t place;
    /* In the room list; 0 until that is next drawn. */
    int32_t title_width;
    bool was_warned_of_move;
    /* Its room is put away, and was scrolled into. */
    bool is_visited;

    /* The last message that was read when the room came on screen. */
    struct meg_id divider;
    /* The line at the bottom of the screen, and how many of its rows are below that. Without one it
     * follows the newest. */
    struct meg_id anchor;
    int32_t rows_below;
    struct meg_id selected;
    /* Where the last key jumped to. Unlike a selection, it leaves the keys to typing. */
    struct meg_id pointed;
    /* The late messages that have been on screen since the room was. They keep their mark. */
    id_list seen_late;
    /* As last drawn; the lines from the bottom up. */
    id_list shown;
    int32_t text_width, width, height;

    struct editor draft;
    enum { DRAFT_MESSAGE, DRAFT_REPLY, DRAFT_EDIT, DRAFT_REACTION } draft_kind;
    struct meg_id draft_target;
    /* The draft is this sent message, called up again. It goes if that is deleted. */
    struct sent_message recalled;
};

/* It borrows the first two, and takes the room, which is NULL for the lobby. */
struct pane *pane_new(struct meg *client, const struct settings *settings, struct meg_room *room);
void pane_free(struct pane *pane);
/* Brings it in line with its room; the notices and the channels only if it is due. */
void pane_refresh(struct pane *pane);
/* It counts those above the top of the screen apart. */
void pane_refresh_unread(struct pane *pane);
void pane_mark_read(struct pane *pane, const struct meg_id *first, const struct meg_id *last);
/* Marks all as read but the late messages, and perhaps the mentions. */
void pane_skip_unread(struct pane *pane, bool keeps_mentions);
/* Its channel's; empty for the main one. */
const char *pane_name(const struct pane *pane);
/* What it is remembered by: its room's ID for the main channel, else its target. */
const char *pane_key(const struct pane *pane);
/* Not if its channel is archived or put away. */
bool pane_is_listed(const struct pane *pane);
bool pane_is_muted(const struct pane *pane);
bool pane_has_event(const struct pane *pane, const struct meg_id *event);
/* Its unread messages, or none if it is muted. */
struct meg_unread pane_news(const struct pane *pane);

/* A list of that one line if the event shows as a message, else NULL. It is quick even far back. */
struct meg_line **line_of(struct meg *client, const char *room, const struct meg_id *event);
bool line_is_deleted(struct meg *client, const struct meg_id *room, const struct meg_id *event);

#endif
