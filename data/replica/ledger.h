/* One room of a replica: its log on disk, and the room that the log makes.
 *
 * Changes happen between ledger_begin and ledger_commit. Either may rebuild the room from disk;
 * that raises the generation, and ends all node numbers and all pointers from this header. */
#ifndef MEGCHAT_DATA_REPLICA_LEDGER_H
#define MEGCHAT_DATA_REPLICA_LEDGER_H

#include "data/replica/replica.h"
#include "src/room/key_audit.h"
#include "src/room/names.h"
#include "src/room/timeline.h"

const struct room_id *ledger_id(const struct ledger *ledger);
struct replica *ledger_replica(const struct ledger *ledger);
uint32_t ledger_generation(const struct ledger *ledger);
struct room *ledger_room(const struct ledger *ledger);
struct graph *ledger_graph(const struct ledger *ledger);
struct keyring *ledger_keyring(const struct ledger *ledger);
struct key_audit *ledger_key_audit(const struct ledger *ledger);
struct names *ledger_names(const struct ledger *ledger);
struct timeline *ledger_timeline(const struct ledger *ledger);
/* This replica's user in the room, or NONE. */
uint32_t ledger_self(const struct ledger *ledger);
uint32_t ledger_pending_count(const struct ledger *ledger);
/* The number of the source that the node came from, or 0. */
uint32_t ledger_origin(const struct ledger *ledger, uint32_t node);

/* Locks the log and takes in what other processes have written. Pairs may nest. */
bool ledger_begin(struct ledger *ledger, struct error *error);
/* Puts the changes on disk and tells the subscribers. If that fails, they are undone. */
bool ledger_commit(struct ledger *ledger, struct error *error);
/* Commits after work that may have failed, and keeps the first error. */
bool ledger_end(struct ledger *ledger, bool ok, struct error *error);
bool ledger_refresh(struct ledger *ledger, struct error *error);

/* Adds the event as it is exported and sent, without a line feed. False if it is lost. */
bool ledger_add_line(struct ledger *ledger, uint32_t node, struct buffer *out);
/* Whether a read has met a damaged line, so that the next ledger_begin will rebuild the room. */
bool ledger_is_suspect(const struct ledger *ledger);
/* Whether the log has lines that cannot be read, or lacks events that it once had. */
bool ledger_is_damaged(const struct ledger *ledger);
/* Adds the nodes whose event is lost, or whose content is missing without a deletion. */
void ledger_wanted(struct ledger *ledger, index_list *nodes);
bool ledger_has_content(const struct ledger *ledger, uint32_t node);

#endif
