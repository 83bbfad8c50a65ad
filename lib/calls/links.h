/* A room's invitation links. */
#ifndef MEGCHAT_LIB_CALLS_LINKS_H
#define MEGCHAT_LIB_CALLS_LINKS_H

#include "lib/handle/client.h"

/* As meg_invite, within a call. */
bool links_make(struct meg *meg, struct store *store, const char *const *addresses,
                const char *token, char **text);

#endif
