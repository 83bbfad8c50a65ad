/* Who is here: tells each followed room of the user's presence and typing, and reads the others'.
 */
#ifndef MEGCHAT_NET_SYNC_SIGNALS_COMPANY_H
#define MEGCHAT_NET_SYNC_SIGNALS_COMPANY_H

#include "data/replica/store.h"
#include "src/room/presence.h"

struct company;

/* For every followed room, from now on. It starts as PRESENCE_NONE, which tells nothing. */
void company_set_presence(struct company *company, const struct presence *presence);
const struct presence *company_presence(const struct company *company);
/* Call it at each key. NULL says that the user has stopped. */
void company_set_typing(struct company *company, struct store *store);

struct companion {
    uint32_t user;
    /* PRESENCE_HERE or PRESENCE_AWAY, or none for one who only tells of typing. */
    struct presence presence;
    bool is_typing;
};

typedef VEC(struct companion) companion_list;

/* Adds the members who are online, by their numbers. The user is among them. */
void company_list(struct company *company, struct store *store, companion_list *companions);
/* NULL if the list lacks that user. */
const struct companion *companion_find(const companion_list *companions, uint32_t user);

/* The rest is for net/sync. */

struct signals;
struct sync_context;

/* Borrows both. */
struct company *company_new(struct sync_context *context, struct signals *signals);
void company_free(struct company *company);
/* The room is followed, and may have changed. */
void company_follow(struct company *company, struct store *store);
void company_tend(struct company *company, int64_t now);

#endif
