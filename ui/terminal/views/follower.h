/* Keeps an outline of a live room's end up to date, a few ms at a time, so that keys need not wait.
 */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_FOLLOWER_H
#define MEGCHAT_UI_TERMINAL_VIEWS_FOLLOWER_H

#include "ui/graph/outline.h"

enum {
    SLICE_MS = 6,
    /* Work on no more events than this is done at once. */
    QUICK_EVENTS = 10000,
};

struct follower {
    struct subject subject;
    /* How many of the latest events are wanted. */
    uint32_t window;
    /* NULL until the first is read, and after the room was loaded again. */
    struct outline *outline;
    struct outline *next;
    /* What the newest outline was begun for. */
    uint32_t known_window, known_size, known_version, load;
};

/* A dump is read here and now, and may fail. */
bool follower_start(struct follower *follower, struct subject subject, uint32_t window,
                    struct error *error);
void follower_stop(struct follower *follower);
/* If the room was loaded again, drops the outline and returns true: its numbers mean nothing now.
 */
bool follower_drop_outdated(struct follower *follower);
/* True if `outline` is a new one. It asks for another frame if it has more to read. */
bool follower_step(struct follower *follower);
/* Asks for the frame in which to look whether work in the background is done. */
void follower_look_again(void);

#endif
