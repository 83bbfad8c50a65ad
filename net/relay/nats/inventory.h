/* What JetStream is known to hold of one room, and so what is still to be written or erased there.
 * An event counts as held only once it has been read back. */
#ifndef MEGCHAT_NET_RELAY_NATS_INVENTORY_H
#define MEGCHAT_NET_RELAY_NATS_INVENTORY_H

#include "net/relay/nats/room_stream.h"
#include "src/base/table.h"

/* One message that holds an event. Its position is zeroed if it lacks the content. */
struct copy {
    struct event_id id;
    struct position whole_at;
};

/* Zeroed, nothing is known. */
struct inventory {
    /* The nodes below `inherited` were held in an earlier run, so their positions are not known.
     * Those below `held` are held, and those below `sent` have been published. */
    uint32_t inherited, held, sent;
    /* The room's redactions up to here are carried out. */
    uint32_t redactions;
    VEC(struct copy) copies, further_copies;
    struct table by_id;
    /* Nodes that JetStream holds without their content, which may yet come; and nodes that are
     * erased here, but still whole there. */
    index_list without_content, to_erase;
};

/* What a write brings about if it succeeds. */
struct write_plan {
    uint32_t sent, redactions, to_erase;
    index_list filled;
};

void inventory_free(struct inventory *inventory);
void inventory_note(struct inventory *inventory, struct store *store, const struct event_id *id,
                    const struct stored *message);
/* Moves `held` on. It waits for erasures, so that no deletion is acknowledged before them. */
void inventory_advance(struct inventory *inventory, struct store *store);
bool inventory_is_complete(const struct inventory *inventory, struct store *store);
/* Whether a deletion names a message whose position is not known. */
bool inventory_lacks_a_place(const struct inventory *inventory, struct store *store);
/* Fills the write. The caller frees the plan's list. */
struct write_plan inventory_plan(struct inventory *inventory, struct store *store,
                                 struct room_write *write);
void inventory_apply(struct inventory *inventory, struct store *store,
                     const struct write_plan *plan);

#endif
