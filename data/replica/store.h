/* One room of a replica: its log on disk, and the room that the log makes.
 *
 * Changes happen between store_begin and store_commit. Either may rebuild the room from disk;
 * that raises the generation, and ends all node numbers and all pointers from this header. */
#ifndef MEGCHAT_DATA_REPLICA_STORE_H
#define MEGCHAT_DATA_REPLICA_STORE_H

#include "data/replica/replica.h"
#include "src/room/key_audit.h"
#include "src/room/names.h"
#include "src/room/timeline.h"

const struct room_id *store_id(const struct store *store);
struct replica *store_replica(const struct store *store);
uint32_t store_generation(const struct store *store);
struct room *store_room(const struct store *store);
struct graph *store_graph(const struct store *store);
struct keyring *store_keyring(const struct store *store);
struct key_audit *store_key_audit(const struct store *store);
struct names *store_names(const struct store *store);
struct timeline *store_timeline(const struct store *store);
/* This replica's user in the room, or NONE. */
uint32_t store_self(const struct store *store);
uint32_t store_pending_count(const struct store *store);
/* The number of the source that the node came from, or 0. */
uint32_t store_origin(const struct store *store, uint32_t node);

/* Locks the log and takes in what other processes have written. Pairs may nest. */
bool store_begin(struct store *store, struct error *error);
/* Puts the changes on disk and tells the subscribers. If that fails, they are undone. */
bool store_commit(struct store *store, struct error *error);
/* Commits after work that may have failed, and keeps the first error. */
bool store_end(struct store *store, bool ok, struct error *error);
bool store_refresh(struct store *store, struct error *error);

/* Adds the event as it is exported and sent, without a line feed. False if it is lost. */
bool store_add_line(struct store *store, uint32_t node, struct buffer *out);
/* Whether a read has met a damaged line, so that the next store_begin will rebuild the room. */
bool store_is_suspect(const struct store *store);
/* Whether the log has lines that cannot be read, or lacks events that it once had. */
bool store_is_damaged(const struct store *store);
/* Adds the nodes whose event is lost, or whose content is missing without a deletion. */
void store_wanted(struct store *store, index_list *nodes);
bool store_has_content(const struct store *store, uint32_t node);

#endif
