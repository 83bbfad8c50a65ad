/* Who is in a room. */
#ifndef MEGCHAT_LIB_MEMBERS_H
#define MEGCHAT_LIB_MEMBERS_H

#include "data/replica/store.h"

/* Adds the members, by rank and then by name. */
void members_list(struct store *store, index_list *users);

#endif
