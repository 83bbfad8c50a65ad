/* Parses events and checks their signatures, on all cores when there are many. */
#ifndef MEGCHAT_DATA_REPLICA_VERIFIER_H
#define MEGCHAT_DATA_REPLICA_VERIFIER_H

#include "src/meg/event.h"

#include <stdatomic.h>

struct check {
    struct span text;
    /* Known once the batch has started. */
    bool is_event;
    struct room_id room;
    /* Known once it is awaited. The caller takes it. NULL if the text is bad, and then `error` says
     * why. */
    struct event *event;
    struct error error;
    /* The verifier's own. */
    atomic_bool is_done;
};

/* Tells that the replica holds the event whole, so that this copy will be dropped unread. Runs on
 * any thread, while the calling thread changes nothing. */
struct check_filter {
    bool (*is_held)(const void *context, const struct event *event);
    const void *context;
};

struct verifier;

/* Threads start at the first large batch. */
struct verifier *verifier_new(uint32_t extra_threads);
void verifier_free(struct verifier *verifier);
/* Finishes any earlier batch, and parses this one. Its signatures are then checked while the caller
 * does other work. */
void verifier_start(struct verifier *verifier, struct check *checks, uint32_t count,
                    struct check_filter filter);
void verifier_await(struct verifier *verifier, const struct check *check);
/* Awaits the rest of that batch, and lets go of it. */
void verifier_finish(struct verifier *verifier, const struct check *checks);

#endif
