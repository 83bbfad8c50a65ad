/* The room for one: a room for two whose other is the user. It carries what follows the user from
 * device to device, and stays put away until it has a note of theirs. */
#ifndef MEGCHAT_DATA_PERSON_OWN_ROOM_H
#define MEGCHAT_DATA_PERSON_OWN_ROOM_H

#include "data/replica/replica.h"

/* NULL unless it is open. */
struct store *own_room_find(struct replica *replica);
bool own_room_is_on_disk(struct replica *replica);
/* Opens it, and makes it if need be. */
struct store *own_room_make(struct replica *replica, struct error *error);
/* It travels by the addresses of the user's rooms, but for other members' servers. Adds it to
 * `touched` if those have changed. */
bool own_room_tend(struct store *own, const store_list *stores, store_list *touched,
                   struct error *error);
/* Keeps its present addresses for good, since an export will look for it there. */
bool own_room_pin_addresses(struct store *own, struct error *error);

#endif
