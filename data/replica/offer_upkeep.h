/* What a replica does unasked about offers, across its open rooms: it opens rooms for two, revokes
 * a personal link once it is used, renews the offers whose link a ban has closed or has left in the
 * wrong hands, and marks a room whose successor the user has joined. */
#ifndef MEGCHAT_DATA_REPLICA_OFFER_UPKEEP_H
#define MEGCHAT_DATA_REPLICA_OFFER_UPKEEP_H

#include "data/replica/replica.h"

/* The note that holds the successor's ID. */
#define MOVED_NOTE "moved"

/* Adds the rooms that are new or were written to. */
bool offer_upkeep_run(struct replica *replica, store_list *touched, struct error *error);
/* It differs whenever another run could have work. */
uint64_t offer_upkeep_stamp(struct replica *replica);

#endif
