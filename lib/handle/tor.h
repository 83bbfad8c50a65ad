/* Turning Tor on. The user does that, or an onion address of the user's. */
#ifndef MEGCHAT_LIB_HANDLE_TOR_H
#define MEGCHAT_LIB_HANDLE_TOR_H

#include "lib/handle/client.h"

/* Turns it on, and remarks on that if it was off. */
bool tor_allow(struct meg *meg, struct error *error);
/* The same if the link has an onion address. It fails if the link is of no use without. */
bool tor_allow_for_link(struct meg *meg, struct span text, struct error *error);
bool tor_add_own_address(struct meg *meg, string_list *addresses, struct error *error);

#endif
