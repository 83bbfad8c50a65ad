/* Where events come from, such as a connection or a file, and what became of them. Some are decided
 * long after they came, so a source must stay where it is until its rooms have forgotten it. */
#ifndef MEGCHAT_DATA_REPLICA_EVENT_SOURCE_H
#define MEGCHAT_DATA_REPLICA_EVENT_SOURCE_H

#include "src/meg/pending.h"

struct event_source {
    /* Its number, and its share of the buffers of waiting events. */
    struct source share;
    uint64_t stored, known, refused;
    /* Of the refused, those for which the buffer had no space: no fault of the source's. */
    uint64_t overflowed;
    /* It has not shown a right to the room. */
    bool is_outsider;
    /* It reports erasures that were in its room before a ban, so a void one is taken if it erases.
     */
    bool reports_deletions;
    /* Hears why each event was refused, with `context`. May be NULL. */
    void (*on_refusal)(void *context, uint64_t place, const char *reason);
    void *context;
};

/* With a peer's share of the buffer. The number must not be 0, which stands for this device. */
struct event_source event_source_numbered(uint32_t number);
void event_source_refuse(struct event_source *source, uint64_t place, const char *reason);

#endif
