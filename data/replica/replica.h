/* A replica: the rooms on one disk, for one user or, without one, for a relay. */
#ifndef MEGCHAT_DATA_REPLICA_REPLICA_H
#define MEGCHAT_DATA_REPLICA_REPLICA_H

#include "data/replica/store.h"

struct replica;
typedef VEC(struct room_id) room_id_list;
typedef VEC(struct store *) store_list;

struct replica *replica_new(const struct replica_options *options);
void replica_free(struct replica *replica);
const struct replica_options *replica_options(const struct replica *replica);
struct random *replica_random(struct replica *replica);
void replica_set_policy(struct replica *replica, struct parent_policy policy);
struct verifier *replica_verifier(const struct replica *replica);
/* A new number for a source of events. */
uint32_t replica_number_source(struct replica *replica);

/* With a flusher, which it takes, what comes from peers is synced to disk in the background. Call
 * replica_heed_disk whenever that has rung. NULL waits for those syncs, and ends that. */
void replica_set_flusher(struct replica *replica, struct flusher *flusher);
void replica_heed_disk(struct replica *replica);

/* The rooms on disk. */
bool replica_list(struct replica *replica, room_id_list *rooms, struct error *error);
bool replica_holds(const struct replica *replica, const struct room_id *id);
/* Loads the room, or starts an empty one. It lasts until it is closed. */
struct store *replica_open(struct replica *replica, const struct room_id *id, struct error *error);
/* Does the slow part of opening a room until the steady clock reaches `pause_at`. True once it is
 * done, and replica_open is quick. */
bool replica_preload(struct replica *replica, const struct room_id *id, int64_t pause_at);
/* Gives up on the rooms that were preloaded and not opened. */
void replica_drop_preloaded(struct replica *replica);
/* NULL unless it is open. */
struct store *replica_find(const struct replica *replica, const struct room_id *id);
void replica_close(struct replica *replica, struct store *store);
/* Removes all the files of a room that is not open. */
bool replica_remove(struct replica *replica, const struct room_id *id, struct error *error);
/* Removes those of an open one, which is then empty and closed. */
bool replica_forget(struct replica *replica, struct store *store, struct error *error);
/* Adds their names. Some may not exist. */
void replica_add_file_names(const struct replica *replica, const struct room_id *id,
                            string_list *names);
/* Adds the open rooms, by ID. */
void replica_add_open(const struct replica *replica, store_list *stores);
struct replica *replica_of(const struct store *store);
/* The ID that the user's room for one has, whether or not it exists. */
const struct room_id *replica_own_room(struct replica *replica);

/* The users whose messages and offers this device leaves out. */
#define IGNORED_FILE "ignored"
const user_id_list *replica_ignored(const struct replica *replica);
bool replica_set_ignored(struct replica *replica, const struct user_id *user, bool is_ignored,
                         struct error *error);
/* The options' `people`. A NULL entry removes one. */
#define PEOPLE_FILE "people"
bool replica_set_person(struct replica *replica, const struct user_id *user, const json_t *entry,
                        struct error *error);
/* Takes in what another process has written to those two files. */
void replica_refresh_people(struct replica *replica);
/* The room whose log or notes have this file name. */
bool replica_room_of_file(const char *name, struct room_id *id, bool *is_notes);

void replica_subscribe(struct replica *replica, struct subscriber subscriber);
void replica_unsubscribe(struct replica *replica, const void *context);

#endif
