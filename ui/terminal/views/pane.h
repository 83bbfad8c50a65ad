/* What the UI keeps for each room. Events are named by ID, and an empty ID is none. */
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
    /* Empty for the lobby, which is shown while there is no room. It has none of the next five. */
    struct meg_id id;
    /* As of the last pane_refresh. */
    struct meg_room *room;
    struct meg_unread *unread;
    struct meg_notice **notices;
    struct meg_view *view;
    /* How many wait for this user to admit them. */
    uint32_t waiting;
    /* Its room has changed since it was last refreshed. */
    bool is_due;
    /* Rooms are listed by this, so that their numbers last. */
    int64_t place;
    /* In the room list; 0 until that is next drawn. */
    int32_t title_width;
    bool was_warned_of_move;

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
/* Brings it in line with its room; the notices only if it is due. */
void pane_refresh(struct pane *pane);
/* Marks all from `first` to `last` as read; or with NULL for both, all but the late messages. */
void pane_mark_read(struct pane *pane, const struct meg_id *first, const struct meg_id *last);
bool pane_has_event(const struct pane *pane, const struct meg_id *event);
/* Its unread messages, or none if it is muted. */
struct meg_unread pane_news(const struct pane *pane);

/* A list of that one line if the event shows as a message, else NULL. It is quick even far back. */
struct meg_line **line_of(struct meg *client, const struct meg_id *room,
                          const struct meg_id *event);
bool line_is_deleted(struct meg *client, const struct meg_id *room, const struct meg_id *event);

#endif
