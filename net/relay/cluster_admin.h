/* The operator's view of a cluster: its rooms, and dropping or expiring one. Every call blocks. */
#ifndef MEGCHAT_NET_RELAY_CLUSTER_ADMIN_H
#define MEGCHAT_NET_RELAY_CLUSTER_ADMIN_H

#include "net/relay/hosted.h"
#include "net/relay/nats/cluster_options.h"

struct cluster_admin;

struct cluster_admin *cluster_admin_new(const struct cluster_options *options, struct error *error);
void cluster_admin_free(struct cluster_admin *admin);
bool cluster_admin_list(struct cluster_admin *admin, hosted_room_list *rooms, struct error *error);
bool cluster_admin_change(struct cluster_admin *admin, const struct room_id *room,
                          enum room_fate fate, struct error *error);

#endif
