/* Of two members whose nicknames look alike, which one the user knew first under that name. */
#ifndef MEGCHAT_LIB_WORDS_LOOKALIKES_H
#define MEGCHAT_LIB_WORDS_LOOKALIKES_H

#include "data/replica/replica.h"

/* The look-alike whom the user has checked or knew before this member, or NONE. */
uint32_t lookalikes_elder(struct store *store, uint32_t user);

#endif
