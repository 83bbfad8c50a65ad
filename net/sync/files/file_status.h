/* What the syncer tells of a file on its way in or out. */
#ifndef MEGCHAT_NET_SYNC_FILES_FILE_STATUS_H
#define MEGCHAT_NET_SYNC_FILES_FILE_STATUS_H

#include <stdint.h>

enum file_state {
    /* Nothing is being done about it. */
    FILE_IDLE,
    FILE_WAITING,
    FILE_MOVING,
    /* It is tried again later. */
    FILE_FAILED,
};

struct file_status {
    enum file_state state;
    uint64_t bytes_done;
    /* With FILE_FAILED. It lasts until the syncer next runs. */
    const char *problem;
};

#endif
