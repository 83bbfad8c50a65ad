/* A device replaces its key in a room when it syncs that room. This ends the keys of the rooms that
 * it no longer syncs, or cannot reach, since those would open expired messages for ever. */
#ifndef MEGCHAT_DATA_OFFERS_DEVICE_KEY_UPKEEP_H
#define MEGCHAT_DATA_OFFERS_DEVICE_KEY_UPKEEP_H

#include "data/offers/upkeep_round.h"

bool device_key_upkeep_run(const store_list *stores, struct upkeep_round *round,
                           struct error *error);

#endif
