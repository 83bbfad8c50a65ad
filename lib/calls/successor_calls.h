/* What the calls of meg.h do when the person whom they name has a new key. */
#ifndef MEGCHAT_LIB_CALLS_SUCCESSOR_CALLS_H
#define MEGCHAT_LIB_CALLS_SUCCESSOR_CALLS_H

#include "data/member/successors.h"
#include "lib/handle/client.h"

/* Puts the one successor in the place of a key that was named by a name, and has been replaced. */
bool successor_calls_prefer(struct meg *meg, const char *name, struct user_id *user);
/* Fails for a replaced key, and for a successor that nobody has vouched for. */
bool successor_calls_check(struct meg *meg, const struct user_id *user);
/* Fails for one of several new keys that are claimed for a person, unless it is checked. */
bool successor_calls_check_dispute(struct meg *meg, const struct user_id *user);
/* In that room, and perhaps in every other where the user may. */
bool successor_calls_admit(struct meg *meg, struct store *here, const struct claims *claims,
                           const struct user_id *successor, bool is_everywhere);

#endif
