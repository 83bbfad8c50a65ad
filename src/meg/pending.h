/* Events that cannot be applied yet, each filed under the event that it waits for. */
#ifndef MEGCHAT_MEG_PENDING_H
#define MEGCHAT_MEG_PENDING_H

#include "src/meg/event.h"

/* Where events come from: a peer, a file. Its share bounds what it may have waiting in all rooms
 * together, so it cannot crowd out another. It must outlive those events. */
struct source {
    uint32_t number;
    uint32_t max_events;
    size_t max_bytes;
    uint32_t events;
    size_t bytes;
};

struct waiting {
    struct event *event;
    struct source *source;
    /* The caller's name for the event's place, such as a line number. */
    uint64_t place;
    /* It would be part of the room, so the events that it descends from are needed, even void
     * ones: it carries them. */
    bool is_carrier;
};
typedef VEC(struct waiting) waiting_list;

struct pending;

struct pending *pending_new(void);
void pending_free(struct pending *pending);
uint32_t pending_count(const struct pending *pending);

/* Takes the event. If the share is full, the source's oldest event that is no carrier makes way;
 * failing that, this one is dropped and the result is false. */
bool pending_add(struct pending *pending, const struct event_id *awaited, struct waiting waiting);

/* These move events out to the list: those that wait for `awaited`; the copies of `id` that are no
 * carriers; all that are no carriers; and all of a source's. */
void pending_release(struct pending *pending, const struct event_id *awaited,
                     waiting_list *released);
void pending_recall(struct pending *pending, const struct event_id *id, waiting_list *released);
void pending_recall_all(struct pending *pending, waiting_list *released);
void pending_withdraw(struct pending *pending, const struct source *source, waiting_list *released);

bool pending_is_awaited(const struct pending *pending, const struct event_id *id);
bool pending_is_carried(const struct pending *pending, const struct event_id *id);
bool pending_has_carrier(const struct pending *pending, const struct source *source);
/* Whether the source has a carrier waiting, and has had to drop events that it may descend from. */
bool pending_has_lost_ancestors(const struct pending *pending, const struct source *source);

#endif
