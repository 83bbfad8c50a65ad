/* What is left to do about messages that have expired: their author deletes them for the sake of
 * earlier releases, and the user is told of those that they missed, or that nobody got. */
#ifndef MEGCHAT_DATA_MEMBER_EXPIRED_H
#define MEGCHAT_DATA_MEMBER_EXPIRED_H

#include "data/replica/store.h"

/* Needs no lock. The second runs between store_begin and store_commit. */
bool expired_owes_deletions(struct store *store);
bool expired_delete(struct store *store, struct error *error);

struct losses {
    /* Others' messages that expired before the user looked; and theirs, before a peer had them. */
    uint32_t missed, unsent;
};

/* Since the user was last told. */
struct losses expired_losses(struct store *store);
/* The user has the room before them; and with `was_told`, also those numbers. */
bool expired_note_look(struct store *store, bool was_told, struct error *error);
/* A peer holds the nodes below that one. */
bool expired_note_held(struct store *store, uint32_t held, struct error *error);

#endif
