/* The disk space that a room holds, and how much of that counts against a quota.
 *
 * What removed members wrote must stay, since others' events name it. It is not counted, or a flood
 * would go on blocking the room after the ban. Nor is the space that erased content had. */
#ifndef MEGCHAT_DATA_REPLICA_SPACE_H
#define MEGCHAT_DATA_REPLICA_SPACE_H

#include "data/replica/history.h"

/* Zeroed to start with. */
struct space {
    uint64_t file_bytes, removed_file_bytes, removed_log_bytes;
    /* For which state of the room each was counted. 0 makes it due. */
    uint64_t files_stamp, log_stamp;
};

/* Whether a replica keeps the file of that node. A hiding can be undone, so its author does. */
bool space_keeps_file(const struct loaded_room *loaded, uint32_t node);
/* Counts the files that the note lists, and removes those that are not to be kept. */
void space_sweep_files(struct space *space, const struct loaded_room *loaded, struct disk *disk,
                       const json_t *files);
/* Of the log and `file_bytes`, what counts. `removed_file_bytes` is the removed members' part of
 * that. */
uint64_t space_used(struct space *space, const struct history *history, uint64_t quota,
                    uint64_t file_bytes, uint64_t removed_file_bytes);

#endif
