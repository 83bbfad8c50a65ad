/* The calls of meg.h that make rooms and offer them, and what the rest of the library needs of
 * that. */
#ifndef MEGCHAT_LIB_CALLS_OFFER_CALLS_H
#define MEGCHAT_LIB_CALLS_OFFER_CALLS_H

#include "lib/handle/client.h"

/* Adds the link of the offered room that has this name or ID; and if an owner's new key proposes
 * it as a move, those of that key's other moves. */
bool offer_calls_find_links(struct meg *meg, const char *name, string_list *links,
                            struct error *error);
/* Fails for a private room, which takes nobody in. */
bool offer_calls_check_is_shared(struct store *store, struct error *error);

#endif
