/* What one event means to a follower of meg.h. */
#ifndef MEGCHAT_LIB_FOLLOW_CHANGE_H
#define MEGCHAT_LIB_FOLLOW_CHANGE_H

#include "lib/handle/client.h"

/* The change of that number, from 0, that the node makes; only a deletion can make several. NULL if
 * there is none. `may_come` says whether a key, content or an admission could bring one, or make a
 * message readable. */
struct meg_change *change_of(const struct meg *meg, struct store *store, uint32_t node,
                             uint32_t part, bool *may_come);

#endif
