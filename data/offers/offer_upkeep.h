/* What a replica does unasked about offers, across its open rooms: the work of moves.h,
 * private_rooms.h, offer_renewal.h, link_closing.h and loose_ends.h. It also takes up a renewed
 * link to a room in which the user is waiting. */
#ifndef MEGCHAT_DATA_OFFERS_OFFER_UPKEEP_H
#define MEGCHAT_DATA_OFFERS_OFFER_UPKEEP_H

#include "data/offers/upkeep_round.h"

bool offer_upkeep_run(struct replica *replica, struct upkeep_round *round, struct error *error);
/* It differs whenever another run could have new work. */
uint64_t offer_upkeep_stamp(struct replica *replica);

#endif
