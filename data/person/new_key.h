/* The three steps by which a person gets a new key: the old one announces it, a moderator admits
 * it, and the replicas see to what follows. Each is on disk when it returns true. */
#ifndef MEGCHAT_DATA_PERSON_NEW_KEY_H
#define MEGCHAT_DATA_PERSON_NEW_KEY_H

#include "data/member/successors.h"
#include "data/offers/upkeep_round.h"

/* An owner stays an owner, so that key also lets its successor in, to move the room. */
bool new_key_announce(struct store *store, const struct signer *successor, struct error *error);

/* Whether the old key, or a rival of the successor, is a member. */
bool new_key_is_pending(const struct store *store, const struct claims *claims,
                        const struct user_id *successor);
/* Bans those, and gives the successor their rank. */
bool new_key_admit(struct store *store, const struct claims *claims,
                   const struct user_id *successor, struct error *error);

/* Moves the rooms that the user's former key owns, and has conversations go on with the new key, on
 * either side. Every room must be open. */
bool new_key_tend(struct replica *replica, struct upkeep_round *round, struct error *error);

#endif
