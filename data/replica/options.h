/* What a replica is handed. */
#ifndef MEGCHAT_DATA_REPLICA_OPTIONS_H
#define MEGCHAT_DATA_REPLICA_OPTIONS_H

#include "data/files/disk.h"
#include "src/base/clock.h"
#include "src/meg/generator.h"
#include "src/meg/id.h"
#include "src/room/people.h"

struct replica_options {
    /* These three are borrowed. */
    struct disk *disk;
    const struct clock *clock;
    const struct signer *user;
    /* The keys that the user has replaced, oldest first. It borrows them. */
    signer_list formers;
    /* Where the nickname and the highlight words are, and what the user's other devices call this
     * one. Both are borrowed, and may be NULL. */
    struct home *home;
    const char *device_name;
    /* It differs in a copy of the home. */
    uint32_t place;
    /* It announces a device key in each room, to be ready for a timer. */
    bool announces_device;
    struct parent_policy policy;
    uint64_t seed;
    uint32_t extra_threads;
    /* A room's log may not grow past this. 0 for no limit. */
    uint64_t room_quota;
    /* The users whose messages and offers do not show. The replica sets it. */
    const user_id_list *ignored;
    /* The replica sets these too. */
    const struct people *people;
    struct log_pool *logs;
};

#endif
