/* Keeps the links in a user's offers in the right hands. It revokes a personal one once it is used
 * or its user is removed, replaces one that a ban has closed or has left with the banned, and takes
 * a group's rooms along in a move. */
#ifndef MEGCHAT_DATA_OFFERS_OFFER_RENEWAL_H
#define MEGCHAT_DATA_OFFERS_OFFER_RENEWAL_H

#include "data/offers/upkeep_round.h"

bool offer_renewal_run(const store_list *stores, struct upkeep_round *round, struct error *error);

#endif
