/* Rooms, users and events by an ID, a unique prefix of one, or a name. */
#ifndef MEGCHAT_UI_COMMANDS_RESOLVE_H
#define MEGCHAT_UI_COMMANDS_RESOLVE_H

#include "data/replica/ledger.h"

typedef VEC(struct ledger *) ledger_list;

/* Opens every room, in the order of their names. */
bool resolve_all_rooms(struct replica *replica, ledger_list *ledgers, struct error *error);
int resolve_compare_rooms(const struct ledger *a, const struct ledger *b);
struct ledger *resolve_room(struct replica *replica, const char *text, struct error *error);
/* A whole ID need not be known to the room. */
bool resolve_user(struct ledger *ledger, const char *text, struct user_id *user,
                  struct error *error);
/* The key of an open link. */
bool resolve_link(struct ledger *ledger, const char *text, struct user_id *key,
                  struct error *error);
bool resolve_event(struct ledger *ledger, const char *text, struct event_id *event,
                   struct error *error);

#endif
