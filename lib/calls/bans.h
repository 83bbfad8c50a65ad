/* A ban, and what is to be said of the rooms that it does not reach. */
#ifndef MEGCHAT_LIB_CALLS_BANS_H
#define MEGCHAT_LIB_CALLS_BANS_H

#include "data/offers/ban_reach.h"
#include "lib/handle/client.h"

/* From one room. `flags` are meg_ban's. */
bool bans_remove(struct meg *meg, struct store *store, const struct user_id *user, uint32_t flags);
/* The part of that which takes a removed member's server off the room's addresses. */
bool bans_withdraw_hosts(struct meg *meg, struct store *store);
/* Remarks on the other rooms of someone who was banned from this one, or left out of its move. */
void bans_name_other_rooms(struct meg *meg, struct store *here, const struct user_id *user);

#endif
