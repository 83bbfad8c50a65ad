/* Who is here: tells each followed room of the user's presence and typing, and reads the others'.
 */
#ifndef MEGCHAT_NET_SYNC_SIGNALS_ROSTER_H
#define MEGCHAT_NET_SYNC_SIGNALS_ROSTER_H

#include "data/replica/store.h"
#include "src/room/presence.h"

struct roster;

/* For every followed room, from now on. It starts as PRESENCE_NONE, which tells nothing. */
void roster_set_presence(struct roster *roster, const struct presence *presence);
const struct presence *roster_presence(const struct roster *roster);
/* Call it at each key. NULL says that the user has stopped. */
void roster_set_typing(struct roster *roster, struct store *store);

struct member_presence {
    uint32_t user;
    /* PRESENCE_HERE or PRESENCE_AWAY, or none for one who only tells of typing. */
    struct presence presence;
    bool is_typing;
};

typedef VEC(struct member_presence) member_presence_list;

/* Adds the members who are online, by their numbers. The user is among them. */
void roster_list(struct roster *roster, struct store *store, member_presence_list *presences);
/* NULL if the list lacks that user. */
const struct member_presence *member_presence_find(const member_presence_list *presences,
                                                   uint32_t user);

/* The rest is for net/sync. */

struct signals;
struct sync_context;

/* Borrows both. */
struct roster *roster_new(struct sync_context *context, struct signals *signals);
void roster_free(struct roster *roster);
/* The room is followed, and may have changed. */
void roster_follow(struct roster *roster, struct store *store);
void roster_tend(struct roster *roster, int64_t now);

#endif
