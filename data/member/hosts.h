/* Who runs the server at each of a room's addresses, as far as this device has seen. A member's
 * server proves its key, and is remembered, so that nothing new goes there once they are removed.
 */
#ifndef MEGCHAT_DATA_MEMBER_HOSTS_H
#define MEGCHAT_DATA_MEMBER_HOSTS_H

#include "data/replica/store.h"

/* These two only add to what is known: a member's server cannot pass for a relay later. */
bool hosts_note_member(struct store *store, const char *address, const struct user_id *host,
                       struct error *error);
bool hosts_note_relay(struct store *store, const char *address, struct error *error);
bool hosts_forget(struct store *store, const char *address, struct error *error);

/* Whether the server there has said what it is. The first release does not. */
bool hosts_is_known(const struct store *store, const char *address);
/* The user who runs it, or NONE. */
uint32_t hosts_user(const struct store *store, const char *address);
/* Whether that is a user, and no owner. */
bool hosts_is_removable(const struct store *store, const char *address);
/* The node of the ban that removed that user, or NONE. */
uint32_t hosts_ban(const struct store *store, const char *address);

/* Adds the room's addresses but those of removed hosts. */
void hosts_add_usable_addresses(struct store *store, string_list *addresses);
/* The same, and those whose host this user has banned and has yet to tell so. */
void hosts_add_addresses_to_dial(struct store *store, string_list *addresses);

/* An address that the room has dropped. Members may still be listening there alone, so it is told
 * once: it gets the event that dropped it, and nothing later. If a moderator dropped it, everyone
 * listens there for a week, since that is where an owner's undoing may turn up. And the undoing
 * is repeated for a week at the address that the moderator chose. */
struct farewell {
    char *address;
    struct event_id news;
};

typedef VEC(struct farewell) farewell_list;

void hosts_add_farewells(struct store *store, farewell_list *farewells);
void farewell_list_free(farewell_list *farewells);
/* It has that node, which is its host's ban or its farewell. */
bool hosts_note_told(struct store *store, const char *address, uint32_t node, struct error *error);

#endif
