/* A moderator's client revokes the links that are spent or late. It fetches the room first, and
 * waits up to a day for an address that is down, so the revocation voids no join that a relay has
 * taken. */
#ifndef MEGCHAT_DATA_OFFERS_LINK_CLOSING_H
#define MEGCHAT_DATA_OFFERS_LINK_CLOSING_H

#include "data/offers/upkeep_round.h"

bool link_closing_run(const store_list *stores, struct upkeep_round *round, struct error *error);
/* Whether the room has an open link that the user will have to close. */
bool link_closing_is_awaited(const struct store *store);

#endif
