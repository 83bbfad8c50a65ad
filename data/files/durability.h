/* How much of one log is on disk. Writes that come while a sync is under way share the next one.
 * That starts when the first is over, or beside it once several writes wait. */
#ifndef MEGCHAT_DATA_FILES_DURABILITY_H
#define MEGCHAT_DATA_FILES_DURABILITY_H

#include "data/files/flusher.h"

/* What the logs of one replica share. Zeroed, it has no flusher, and every sync is waited for. */
struct sync_group {
    struct flusher *flusher;
    VEC(struct durability *) syncing;
    /* Rises with each sync that fails. */
    uint32_t failures;
    /* Until then, a name that a killed process gave may not be on disk. */
    bool has_synced_names;
};

enum { MOST_SYNCS_AT_ONCE = 4 };

struct log_sync {
    struct flush flush;
    /* The last change that it covers, and the file's size then. */
    uint64_t covered, size;
};

/* Zeroed but for the first four, which its log keeps up. */
struct durability {
    struct sync_group *group;
    struct disk *disk;
    const char *name;
    int file;
    bool is_new;
    /* A ring of those that are under way. They count in the order of their start. */
    struct log_sync syncs[MOST_SYNCS_AT_ONCE];
    uint32_t first, count;
    /* Changes to the file are numbered from 1. These are the last: of all; that someone waits for;
     * that is on disk; and that a failure has put in doubt. */
    uint64_t changed, wanted, synced, lost;
    uint64_t synced_size, size;
    /* The errno of the last sync if it failed, else 0. */
    int failure;
};

/* The file has changed, and now has that size. */
void durability_note_change(struct durability *durability, uint64_t size);
/* The file is empty, or cut back to what was on disk. */
void durability_note_all_synced(struct durability *durability);
/* Has all changes so far synced, by the flusher if there is one. */
void durability_request(struct durability *durability);
/* Waits for the syncs that were requested. The file may then be closed. */
void durability_settle(struct durability *durability);
/* Syncs all changes so far. False, with errno, if that or a sync under way fails. */
bool durability_sync(struct durability *durability);

/* After the flusher has rung: takes note of the syncs that are over, and starts the next ones. */
void sync_group_collect(struct sync_group *group);
/* Waits for all syncs, and frees the last flusher. It takes the new one, which may be NULL. */
void sync_group_set_flusher(struct sync_group *group, struct flusher *flusher);

#endif
