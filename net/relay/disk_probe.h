/* Tells whether a relay can write to its disk, by trial writes for which the loop does not wait. */
#ifndef MEGCHAT_NET_RELAY_DISK_PROBE_H
#define MEGCHAT_NET_RELAY_DISK_PROBE_H

#include "src/base/background.h"

#include <stdint.h>

enum { PROBE_BYTES = 4096 };

/* Zeroed to start with. */
struct disk_probe {
    /* NULL unless one is under way, or its result is still to be taken. */
    struct background *trial;
    int64_t started_at;
    bool has_tried, has_failed;
};

/* Starts a trial in that folder, at most one a second, and answers by the last that is over. Only
 * the very first is waited for. One that hangs counts as failed. */
bool disk_probe_is_good(struct disk_probe *probe, const char *folder, int64_t now);
void disk_probe_free(struct disk_probe *probe);

#endif
