/* A replica at work on libev's default loop: its hub, its sockets, and an eye on its folder. */
#ifndef MEGCHAT_NET_PROCESS_STATION_H
#define MEGCHAT_NET_PROCESS_STATION_H

#include "net/websocket/websocket.h"

struct station_options {
    struct hub_options hub;
    struct websocket_options websocket;
    bool offline;
};

struct station;

/* Borrows the replica. */
struct station *station_new(struct replica *replica, const struct station_options *options);
void station_free(struct station *station);
struct hub *station_hub(const struct station *station);
struct websocket *station_websocket(const struct station *station);

/* Takes in what other processes write to the open rooms. With `all_rooms`, it also opens and
 * follows every room in the folder, now and later. */
bool station_watch(struct station *station, bool all_rooms, struct error *error);

#endif
