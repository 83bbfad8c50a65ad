/* People whom a room's moderators should hear of because of what happened in another room. They are
 * kept in the room's notes, so that they can be shown without opening that other room. */
#ifndef MEGCHAT_DATA_OFFERS_LOOSE_ENDS_H
#define MEGCHAT_DATA_OFFERS_LOOSE_ENDS_H

#include "data/replica/replica.h"

/* By user ID: `why`, and the other `room` and the user's `name` as this device shows them. */
#define LOOSE_ENDS_NOTE "loose_ends"
/* A member here was removed from the group that this room was offered to, or left out of its move.
 */
#define WAS_REMOVED "removed"
#define WAS_LEFT_OUT "left"
/* Someone joined this room's predecessor after the move. */
#define CAME_LATE "late"

/* Adds the rooms that have new ones. */
bool loose_ends_note(const store_list *stores, store_list *touched, struct error *error);

#endif
