/* One room of a replica: its history, the gate before that, and this device's notes about it.
 *
 * Changes happen between store_begin and store_commit. Either may load the room again from disk;
 * that raises the generation, and ends all node numbers and all pointers from this header. */
#ifndef MEGCHAT_DATA_REPLICA_STORE_H
#define MEGCHAT_DATA_REPLICA_STORE_H

#include "data/files/log.h"
#include "data/replica/options.h"
#include "data/replica/subscribers.h"
#include "src/room/board.h"
#include "src/room/key_audit.h"
#include "src/room/names.h"
#include "src/room/offers.h"
#include "src/room/timeline.h"

/* What all the stores of a replica borrow from it. */
struct store_context {
    struct replica_options options;
    struct random random;
    subscriber_list subscribers;
    /* How many sources of events have been numbered. */
    uint32_t sources;
    /* Rises whenever the notes of a room change. */
    uint64_t notes_changes;
};

/* The replica makes and frees stores. A new one is empty until store_refresh. */
struct store *store_new(struct store_context *context, const struct room_id *id);
void store_free(struct store *store);
/* Does the slow part of the first store_refresh until the steady clock reaches `pause_at`. True
 * once no more of it is left. */
bool store_preload(struct store *store, int64_t pause_at);

const struct room_id *store_id(const struct store *store);
const struct replica_options *store_options(const struct store *store);
struct random *store_random(const struct store *store);
uint32_t store_generation(const struct store *store);
struct room *store_room(const struct store *store);
struct graph *store_graph(const struct store *store);
struct keyring *store_keyring(const struct store *store);
struct epoch_ring *store_epoch_ring(const struct store *store);
/* They are up to date. */
const struct epochs *store_epochs(const struct store *store);
/* It may be changed between store_begin and store_commit. */
struct vault *store_vault(const struct store *store);
/* At that time, by the wall clock, a store_refresh will erase something. NEVER if none will. */
int64_t store_forgets_at(const struct store *store);
/* For a device that may hear no more of the room, and so of no more seals to its key. */
bool store_retire_device_key(struct store *store, struct error *error);
struct key_audit *store_key_audit(const struct store *store);
struct names *store_names(const struct store *store);
struct timeline *store_timeline(const struct store *store);
struct offers *store_offers(const struct store *store);
struct succession *store_succession(const struct store *store);
/* Both are up to date. */
const struct board *store_board(const struct store *store);
const struct catalog *store_catalog(const struct store *store);
/* The key of the last link by which the user came or is to come, or NULL. */
const struct signer *store_invitation(const struct store *store);
/* The room that the user has moved to from this one, or NULL. */
#define MOVED_NOTE "moved"
const struct room_id *store_successor(const struct store *store);
/* In a room for two, the other person; in the room for one, the user. Else NONE. */
uint32_t store_partner(const struct store *store);
bool store_is_own(const struct store *store);
/* Whether it has a message of the user's that this device did not write. */
bool store_has_own_from_elsewhere(const struct store *store);
/* The room's name as this device shows it. */
const char *store_title(const struct store *store);
/* This replica's user in the room, or NONE. */
uint32_t store_self(const struct store *store);
/* The last key of the user's that was in the room and is replaced, or NULL; and the same as a user,
 * or NONE. */
const struct signer *store_former_key(const struct store *store);
uint32_t store_former_self(const struct store *store);
uint32_t store_pending_count(const struct store *store);
/* The number of the source that the node came from, or 0. */
uint32_t store_origin(const struct store *store, uint32_t node);

/* Locks the log and takes in the events and notes that other processes have written. Pairs may
 * nest, and then the outermost decides. */
bool store_begin(struct store *store, struct error *error);
/* Puts the changes on disk and tells the subscribers. If that fails, they are undone. */
bool store_commit(struct store *store, struct error *error);
/* The same for what came from elsewhere, and would come again. If the replica has a flusher, the
 * changes reach the disk a little later, and a ticket tells when. */
bool store_commit_later(struct store *store, struct error *error);
/* Commits if `ok`. Else it undoes the changes, to events and to notes, and keeps the error. */
bool store_end(struct store *store, bool ok, struct error *error);
bool store_refresh(struct store *store, struct error *error);
/* Puts all that is committed on disk. */
bool store_sync(struct store *store, struct error *error);
/* As log_ticket and log_ticket_state. */
uint64_t store_ticket(struct store *store);
enum ticket_state store_ticket_state(const struct store *store, uint64_t ticket);
/* If a sync has failed, takes the events that it lost out of the room. */
void store_heed_disk(struct store *store);
/* When a commit last failed, by the steady clock; or INT64_MIN. */
int64_t store_failed_at(const struct store *store);

/* Adds the event as it is exported and sent, without a line feed. False if it is lost. */
bool store_add_line(struct store *store, uint32_t node, struct buffer *out);
/* At least as many as that adds. */
uint32_t store_line_bytes(const struct store *store, uint32_t node);
/* Whether a read has met a damaged line, so that the next store_begin will rebuild the room. */
bool store_is_suspect(const struct store *store);
/* Whether the log has lines that cannot be read, or lacks events that it once had. */
bool store_is_damaged(const struct store *store);
/* Adds the nodes whose event is lost, or whose content is missing without a deletion. */
void store_wanted(struct store *store, index_list *nodes);
/* Rises when one of those gets its content. */
uint32_t store_completions(const struct store *store);
bool store_has_content(const struct store *store, uint32_t node);

/* The caller owns the result. NULL if there is none. */
json_t *store_read_content(struct store *store, uint32_t node);

/* Notes are one JSON object that never leaves the device; notes.h has the common ones. A note is
 * NULL if absent, and lasts until the notes next change, as they may in store_begin. So a value
 * that is worked out from another is read and set within one pair. */
const json_t *store_note(const struct store *store, const char *name);
const json_t *store_notes(const struct store *store);
/* Takes the value. NULL removes the note. */
bool store_set_note(struct store *store, const char *name, json_t *value, struct error *error);
/* Takes in what another process has noted. */
void store_refresh_notes(struct store *store);

/* The attached files that are here, whole or in part: their sizes, by event. A commit removes those
 * whose message is deleted. */
#define FILES_NOTE "files"
struct space *store_space(struct store *store);

/* What a writer has worked out for a version of the room. It is zeroed with each generation. */
struct writer_cache {
    uint32_t key, key_version, epoch, epoch_stamp;
    /* Nothing was left to carry. */
    uint32_t carried_version;
};

/* These four are for the rest of data/replica. */
struct store_context *store_context(const struct store *store);
struct history *store_history(const struct store *store);
struct gate *store_gate(const struct store *store);
struct writer_cache *store_writer_cache(struct store *store);

#endif
