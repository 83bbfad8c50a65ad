/* A replica at work on the current loop: its syncer, its sockets, and an eye on its folder. */
#ifndef MEGCHAT_NET_PROCESS_RUNTIME_H
#define MEGCHAT_NET_PROCESS_RUNTIME_H

#include "net/process/onion_way.h"

struct runtime_options {
    struct syncer_options syncer;
    struct websocket_options websocket;
    /* Borrowed, for its settings and its way into Tor. */
    const struct home *home;
    bool offline;
};

struct runtime;

/* Borrows the replica. */
struct runtime *runtime_new(struct replica *replica, const struct runtime_options *options);
void runtime_free(struct runtime *runtime);
struct syncer *runtime_syncer(const struct runtime *runtime);
struct websocket *runtime_websocket(const struct runtime *runtime);

/* For a program that stays: it answers at the device's onion address whenever Tor is on. */
void runtime_host_onion(struct runtime *runtime);
/* The same for the setting discover. */
void runtime_meet_neighbours(struct runtime *runtime);
/* Why that does not work, or "". */
const char *runtime_discovery_problem(const struct runtime *runtime);
/* The user has turned Tor on or off. */
void runtime_refresh_tor(struct runtime *runtime);
struct tor_status runtime_tor_status(const struct runtime *runtime);

/* Takes in what other processes write to the open rooms. With `all_rooms`, it also opens and
 * follows every room in the folder, now and later. */
bool runtime_watch(struct runtime *runtime, bool all_rooms, struct error *error);

#endif
