/* The calls of meg.h that make rooms and offer them, and what the rest of the library needs of
 * that. */
#ifndef MEGCHAT_LIB_CALLS_OFFER_CALLS_H
#define MEGCHAT_LIB_CALLS_OFFER_CALLS_H

#include "lib/handle/client.h"

/* Adds the link of the offered room that has this name or ID. */
bool offer_calls_find_link(struct meg *meg, const char *name, struct buffer *link,
                           struct error *error);
/* Fails for a private room, which takes nobody in. */
bool offer_calls_check_is_shared(struct store *store, struct error *error);

#endif
