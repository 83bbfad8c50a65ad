/* The insides of a store, for the files of src/replica/ alone. */
#ifndef MEGCHAT_DATA_REPLICA_STORE_STATE_H
#define MEGCHAT_DATA_REPLICA_STORE_STATE_H

#include "data/files/index.h"
#include "data/files/log.h"
#include "data/replica/ingest.h"
#include "data/replica/store.h"
#include "src/room/resolver.h"

#define ROOM_FILE_PREFIX "room-"
#define LOG_ENDING ".ndjson"
#define NOTES_ENDING ".notes"
#define INDEX_ENDING ".index"
#define DAMAGED_ENDING ".damaged"
#define WAITING_ENDING ".waiting"
/* Replaces the closing brace of an event that this device wrote. */
#define LOCAL_MARK ",\"unsigned\":{\"local\":true}}"

struct file_name {
    char name[80];
};

struct file_name room_file(const struct room_id *id, const char *ending);

/* Where a node's line is. A lost one has no length. */
struct place {
    uint64_t offset;
    /* Of the line as it was checked, so that later damage shows without parsing it again. */
    uint32_t checksum;
    uint32_t length : 31;
    bool has_content : 1;
};

/* How much of the log the room holds. */
struct progress {
    uint64_t bytes;
    /* The last good line, by which an index is matched to its log. */
    struct place last_place;
    struct event_id last_id;
    /* This device's previous event. */
    uint32_t last_local;
    uint32_t lost, damaged_lines;
    /* Deletions up to here are carried out. */
    uint32_t redactions;
};

struct store {
    struct replica *replica;
    struct disk *disk;
    struct room_id id;
    struct log *log;
    uint32_t depth, generation;
    /* Long work stops when the steady clock gets here, and is taken up again later. */
    int64_t pause_at;
    bool changed, is_loaded;
    /* The room must be rebuilt from the log; `suspect` also rules out the index. */
    bool stale, suspect;

    struct room *room;
    struct keyring *keyring;
    struct key_audit *key_audit;
    struct names *names;
    struct timeline *timeline;
    VEC(struct place) places;
    /* Nodes that were stored without content, or are lost. */
    index_list lacking;
    /* The user's messages and erasures from other devices, until checked for stray edits. */
    index_list unchecked;
    VEC(struct progress) progress;
    struct index_mapping mapping;
    uint32_t indexed_nodes, indexed_key_checks;

    /* Source numbers, for the nodes from `first_origin` on. */
    index_list origins;
    uint32_t first_origin;
    struct pending *pending;
    /* Released from the buffer, and yet to be judged again. */
    waiting_list ready;
    bool rights_changed;
    /* The source of the events in the waiting file, and how many that holds. */
    struct event_source kept;
    uint32_t kept_on_disk;
    /* Good copies of lost events, for the commit to put back. */
    VEC(struct event *) found;

    json_t *notes;
    struct signer *invitation;
    /* The key to write with, as of a version of the room. */
    uint32_t key, key_version;
    /* A version of the room in which nothing was left to carry. */
    uint32_t carried_version;
};

struct store *store_new(struct replica *replica, const struct room_id *id);
void store_free(struct store *store);
bool store_should_pause(const struct store *store);
/* Replays the log of a new store until that time. True if no more of that is to be done. */
bool store_preload(struct store *store, int64_t pause_at);

/* storage.c: the lines of the log. */
struct place storage_place(uint64_t offset, struct span line, const struct event *event);
void storage_note(struct store *store, uint32_t node, const struct event *event,
                  struct place place);
/* Call it for each new node. */
void storage_note_writer(struct store *store, uint32_t node, bool is_local);
struct place storage_append(struct store *store, const struct event *event, bool local);
/* NULL if the line is lost or damaged. */
struct event *storage_read(struct store *store, uint32_t node);
json_t *storage_read_content(void *store, uint32_t node);
bool storage_erase_deleted(struct store *store, struct error *error);
bool storage_is_local(struct span line);
bool storage_set_aside(struct store *store, struct span line, struct error *error);

/* replay.c: from the files to the room. */
void replay_unload(struct store *store);
/* Starts again from the index, if it fits the log, or else from nothing. */
void replay_restart(struct store *store);
bool replay_catch_up(struct store *store, int64_t pause_at, struct error *error);
/* Saves the index if the log has run far enough ahead of it. */
void replay_save_index(struct store *store, bool closing);

/* The events that can be rescued from a damaged line, one by one from `*at`, or NULL. */
struct event *replay_salvage(struct span line, size_t *at, struct span *text);

/* source.c */
void ingest_wake(struct store *store, uint32_t node);
void ingest_drain(struct store *store);
void ingest_settle(struct store *store);
void ingest_load_kept(struct store *store);
void ingest_save_kept(struct store *store);
/* Stores an event that this device just signed, and takes it. Returns its node, or NONE. */
uint32_t ingest_local(struct store *store, struct event *event, struct error *error);

/* mend.c: writes the log anew, with the found events and without the damaged lines. */
bool repair_rewrite(struct store *store, const index_list *bad_lines, struct error *error);

/* notes.c */
void notes_load(struct store *store);

#endif
