/* Keeps this device and the room for one in step. For each key it remembers what both had when it
 * last looked, so it needs no word of a change: it writes what has changed here, and takes over
 * what has changed there. */
#ifndef MEGCHAT_DATA_PERSON_FOLLOWING_H
#define MEGCHAT_DATA_PERSON_FOLLOWING_H

#include "data/offers/upkeep_round.h"

/* Does nothing for a user with one device. Every room must be open. */
bool following_tend(struct replica *replica, struct upkeep_round *round, struct error *error);
/* What this device has now is from an export, and may be out of date. None of it is written. */
bool following_start_from_export(struct store *own, struct error *error);

#endif
