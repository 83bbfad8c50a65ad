/* What the library keeps for a screen: which rooms have changed, what is unread in each, and what
 * should ring. It starts with the first call that needs it. */
#ifndef MEGCHAT_LIB_FOLLOW_ATTENTION_H
#define MEGCHAT_LIB_FOLLOW_ATTENTION_H

#include "lib/follow/quiet_runs.h"
#include "lib/follow/unread.h"
#include "lib/handle/client.h"

/* These two are of the channel that the current call was given. Node numbers hold until the room is
 * next written or refreshed. */
struct unread *attention_unread(struct meg *meg, struct store *store);
struct quiet_runs *attention_quiet_runs(struct meg *meg, struct store *store);
/* Some peer is known to hold the nodes below this. */
uint32_t attention_held(struct meg *meg, struct store *store);
/* Call it when something has been read. */
void attention_save_soon(struct meg *meg);
/* The person is going: saves what they have read, for their other devices too. */
void attention_part(struct meg *meg);
/* Call it when the settings have changed. */
void attention_tell_presence(struct meg *meg);
/* Saves what was read. It may be NULL. */
void attention_free(struct attention *attention);

#endif
