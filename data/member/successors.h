/* What the open rooms, taken together, say of a key that has been replaced. */
#ifndef MEGCHAT_DATA_MEMBER_SUCCESSORS_H
#define MEGCHAT_DATA_MEMBER_SUCCESSORS_H

#include "data/replica/replica.h"

struct claims {
    struct user_id old;
    /* The successors that it has announced. */
    user_id_list keys;
    /* There are several, or may be. */
    bool is_disputed;
};

/* The caller frees the keys. */
struct claims successors_of(const struct replica *replica, const struct user_id *old);
/* The claims of the key that has announced this one. They have no keys if there is none. */
struct claims successors_around(const struct replica *replica, const struct user_id *successor);
/* Fails if it is disputed, and the user has not checked it. */
bool successors_check(const struct replica *replica, const struct claims *claims,
                      const struct user_id *successor, struct error *error);
/* Whether the user has checked another of those keys, and not this one. */
bool successors_has_lost(const struct replica *replica, const struct user_id *successor);
/* A room of the user's where it has taken the old key's place: by a moderator's admission, by a
 * move that the user has accepted, or by their own check. NULL if there is none. */
struct store *successors_find_acceptance(const struct replica *replica, const struct user_id *old,
                                         const struct user_id *successor);

#endif
