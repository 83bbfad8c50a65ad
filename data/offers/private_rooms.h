/* Rooms for two. One opens by itself when its offer arrives, and takes its title and its addresses
 * from the rooms that hold an offer of it. */
#ifndef MEGCHAT_DATA_OFFERS_PRIVATE_ROOMS_H
#define MEGCHAT_DATA_OFFERS_PRIVATE_ROOMS_H

#include "data/replica/replica.h"

/* Opens the room with a member of `shared`, makes it if need be, and offers it to them unless that
 * was done. */
struct store *private_rooms_start(struct store *shared, const struct user_id *other,
                                  struct error *error);
/* Only opens it, and makes it if need be. */
struct store *private_rooms_open(struct replica *replica, const struct user_id *other,
                                 struct error *error);
/* The open room with that person, or NULL. */
struct store *private_rooms_find(struct replica *replica, const struct user_id *other);
/* Whether it is a room for two that is not to be synced: the other is ignored or has a new key, or
 * is removed from all that the two shared and the user has left the conversation or never answered.
 */
bool private_rooms_is_shut(struct store *store);
/* This shuts it too: the other claims to be someone's new key, and the user has checked another. */
#define IMPOSTOR_NOTE "impostor"

/* Past MAX_UNANSWERED, an offered conversation waits as a request. The note has their number. */
#define REQUESTS_NOTE "requests"
/* Adds them. Every room must be open. */
void private_rooms_add_requests(struct store *source, offer_list *requests);

/* Opens those that the rooms offer, and keeps their notes up to date. Adds those that are new or
 * were written to. */
bool private_rooms_tend(const store_list *stores, store_list *touched, struct error *error);

#endif
