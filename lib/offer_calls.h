/* The calls of meg.h that make rooms and offer them, and what the rest of the library needs of
 * that. */
#ifndef MEGCHAT_LIB_OFFER_CALLS_H
#define MEGCHAT_LIB_OFFER_CALLS_H

#include "lib/client.h"

/* Adds the link of the offered room that has this name or ID. */
bool offer_calls_find_link(struct meg *meg, const char *name, struct buffer *link,
                           struct error *error);
/* Fails for a private room, which takes nobody in. */
bool offer_calls_check_is_shared(struct store *store, struct error *error);
/* Adds those whom the names stand for, if the user may propose that move. */
bool offer_calls_read_move(struct meg *meg, struct store *store, const char *const *owner_names,
                           const char *const *without_names, user_id_list *owners,
                           user_id_list *without, struct error *error);

#endif
