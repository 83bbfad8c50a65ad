/* A room's invitation links. */
#ifndef MEGCHAT_LIB_CALLS_LINKS_H
#define MEGCHAT_LIB_CALLS_LINKS_H

#include "lib/handle/client.h"
#include "src/room/link_terms.h"

/* As meg_invite, within a call. */
bool links_make(struct meg *meg, struct store *store, const char *const *addresses,
                const char *token, struct link_terms terms, char **text);

#endif
