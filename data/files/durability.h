/* How much of one log is on disk. A log has at most one sync under way, and the next covers all
 * that was written meanwhile, so writers share syncs. Two at once could not be trusted, since the
 * system tells only one of them of a failure. */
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

/* Zeroed but for `group`, `flush.disk` and `flush.file`, which its log keeps up. */
struct durability {
    struct sync_group *group;
    struct flush flush;
    bool is_syncing, is_new;
    /* Changes to the file are numbered from 1. These are the last: of all; that someone waits for;
     * that the sync under way covers; that is on disk; and that a failure has put in doubt. */
    uint64_t changed, wanted, covered, synced, lost;
    /* The file's size: on disk, after the sync under way, and now. */
    uint64_t synced_size, covered_size, size;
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
/* Syncs all changes so far. False, with errno, if that or the sync under way fails. */
bool durability_sync(struct durability *durability);

/* After the flusher has rung: takes note of the syncs that are over, and starts the next ones. */
void sync_group_collect(struct sync_group *group);
/* Waits for all syncs, and frees the last flusher. It takes the new one, which may be NULL. */
void sync_group_set_flusher(struct sync_group *group, struct flusher *flusher);

#endif
