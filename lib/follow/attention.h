/* What the library keeps for a screen: which rooms have changed, what is unread in each, and what
 * should ring. It starts with the first call that needs it. */
#ifndef MEGCHAT_LIB_FOLLOW_ATTENTION_H
#define MEGCHAT_LIB_FOLLOW_ATTENTION_H

#include "lib/follow/quiet_runs.h"
#include "lib/follow/unread.h"
#include "lib/handle/client.h"

/* Its node numbers hold until the room is next written or refreshed. */
const struct unread *attention_unread(struct meg *meg, struct store *store);
struct quiet_runs *attention_quiet_runs(struct meg *meg, struct store *store);
/* Call it when the settings have changed. */
void attention_tell_presence(struct meg *meg);
/* Saves what was read. It may be NULL. */
void attention_free(struct attention *attention);

#endif
