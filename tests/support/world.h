/* Devices with their real syncers, on a simulated network and in simulated time. */
#ifndef MEGCHAT_TESTS_SUPPORT_WORLD_H
#define MEGCHAT_TESTS_SUPPORT_WORLD_H

#include "net/sync/session.h"
#include "net/sync/syncer.h"
#include "tests/support/device.h"

struct host {
    struct world *world;
    struct device *device;
    uint32_t number;
    /* NULL while it is down. */
    struct syncer *syncer;
    int64_t tick_at;
    /* Hosts on different sides cannot reach each other. */
    uint32_t side;
    /* Frames to it vanish, and the connection stays open. */
    bool is_deaf;
};

struct world {
    struct random random;
    struct syncer_options options;
    /* Each frame takes from half of this to all of it, in ms. */
    uint32_t delay;
    /* A sync to disk in the background takes less than this, in ms. With 0, each is waited for. */
    uint32_t sync_time;
    /* Chances for each frame. */
    double loss, duplication;
    VEC(struct host *) hosts;
    VEC(struct wire *) wires;
    /* A binary heap by time. */
    VEC(struct happening) agenda;
    uint64_t serial, frames, bytes;
    /* Otherwise connections are of both versions. */
    bool speaks_only_version_1;
    /* Tasks see the bytes of every frame, as they do on a socket. */
    bool counts_traffic;
    /* Users follow every room that they have, as the UI does. */
    bool users_stay;
    /* For the relays that start from now on. Zeroed, they have none. */
    struct upstream upstream;
    /* Sees each frame as it is sent, and may change it. */
    void (*tap)(struct world *world, struct host *from, struct buffer *frame);
    void *context;
};

struct world *world_new(uint64_t seed);
/* Frees the devices too. */
void world_free(struct world *world);
/* Takes a device with an open room, and starts its syncer. */
struct host *world_add(struct world *world, struct device *device);
/* Has the host dial another from now on. */
void world_connect(struct host *from, const struct host *to);
void world_run(struct world *world, int64_t ms);
/* Closes the connections that cross sides. */
void world_cut(struct world *world);
/* Stops its syncer. */
void world_stop(struct host *host);
/* Also loses what was not synced. The disk must allow crashes. */
void world_crash(struct host *host);
void world_restart(struct host *host);
/* The status of the first peer that it dials. */
struct peer_status world_status(const struct host *host);

#endif
