/* Rooms, users and events by an ID, a unique prefix of one, or a name. */
#ifndef MEGCHAT_UI_COMMANDS_RESOLVE_H
#define MEGCHAT_UI_COMMANDS_RESOLVE_H

#include "data/replica/replica.h"

typedef VEC(struct store *) store_list;

/* Opens every room, in the order of their names. */
bool resolve_all_rooms(struct replica *replica, store_list *stores, struct error *error);
int resolve_compare_rooms(const struct store *a, const struct store *b);
struct store *resolve_room(struct replica *replica, const char *text, struct error *error);
/* A whole ID need not be known to the room. */
bool resolve_user(struct store *store, const char *text, struct user_id *user, struct error *error);
/* The key of an open link. */
bool resolve_link(struct store *store, const char *text, struct user_id *key, struct error *error);
bool resolve_event(struct store *store, const char *text, struct event_id *event,
                   struct error *error);

#endif
