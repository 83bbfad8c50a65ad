/* Rooms, users and events by an ID, a unique prefix of one, or a name. */
#ifndef MEGCHAT_LIB_HANDLE_RESOLVE_H
#define MEGCHAT_LIB_HANDLE_RESOLVE_H

#include "data/offers/offered.h"
#include "data/replica/replica.h"

/* Opens every room, in the order of their names. */
bool resolve_all_rooms(struct replica *replica, store_list *stores, struct error *error);
int resolve_compare_rooms(const struct store *a, const struct store *b);
struct store *resolve_room(struct replica *replica, const char *text, struct error *error);
/* Zeroed, it is the whole room. */
struct chosen_channel {
    bool is_given;
    uint32_t tag;
    /* Empty for the main one. */
    char name[MAX_CHANNEL_BYTES + 1];
};

/* The same, or ROOM#NAME. Without ROOM it is in `nearby`, which may be NULL. */
struct store *resolve_target(struct replica *replica, struct store *nearby, const char *text,
                             struct chosen_channel *channel, struct error *error);
/* A whole ID need not be known to the room. */
bool resolve_user(struct store *store, const char *text, struct user_id *user, struct error *error);
/* A member of any room, and by preference of `nearby`, which may be NULL. It opens every room. */
bool resolve_person(struct replica *replica, struct store *nearby, const char *text,
                    struct user_id *user, struct error *error);
/* An open room in which an offer would reach that user, or NULL. */
struct store *resolve_shared_room(struct replica *replica, struct store *nearby,
                                  const struct store *except, const struct user_id *user);
bool resolve_offer(struct replica *replica, const char *text, struct offered_room *room,
                   struct error *error);
/* The key of an open link. */
bool resolve_link(struct store *store, const char *text, struct user_id *key, struct error *error);
bool resolve_event(struct store *store, const char *text, struct event_id *event,
                   struct error *error);

#endif
