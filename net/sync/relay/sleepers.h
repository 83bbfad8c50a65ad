/* The rooms that a relay has closed while they held messages that are to expire. It opens them
 * again at that time. An empty file marks each, for the next start. */
#ifndef MEGCHAT_NET_SYNC_RELAY_SLEEPERS_H
#define MEGCHAT_NET_SYNC_RELAY_SLEEPERS_H

#include "data/replica/replica.h"

struct sleeper {
    struct room_id room;
    /* In ms since 1970. */
    int64_t due_at;
};
typedef VEC(struct sleeper) sleeper_list;

/* Adds the marked rooms, as due now. */
void sleepers_find(struct replica *replica, sleeper_list *sleepers);
void sleepers_mark(const struct store *store);
/* For a marked room that is about to be closed. */
void sleepers_add(sleeper_list *sleepers, const struct store *store);
/* Takes out one that is due. */
bool sleepers_take(sleeper_list *sleepers, int64_t now, struct room_id *room);
int64_t sleepers_next(const sleeper_list *sleepers);

#endif
