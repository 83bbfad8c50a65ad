/* What a user does to a room and its membership. Each action is on disk when it returns true,
 * unless the caller has its own store_begin open. */
#ifndef MEGCHAT_DATA_MEMBER_ACTIONS_H
#define MEGCHAT_DATA_MEMBER_ACTIONS_H

#include "data/replica/replica.h"
#include "src/room/link.h"
#include "src/room/link_terms.h"

struct founding {
    const char *name, *nick;
    /* Beside the user. */
    user_id_list owners;
    /* The room that it is to replace, or NULL. */
    const struct room_id *predecessor;
};

struct store *action_found(struct replica *replica, const struct founding *founding,
                           struct error *error);
/* The same with the user as the only owner. */
struct store *action_create(struct replica *replica, const char *name, const char *nick,
                            struct error *error);
/* The room must hold the link's invitation. Joining again changes nothing. */
bool action_join(struct store *store, const struct link *link, const char *nick,
                 struct error *error);
/* Whether the user is waiting, and a moderator has admitted them or their link is open. The same
 * for a new key of theirs. */
bool action_may_return(const struct store *store);
/* Then joins again, and brings the user's void messages back. */
bool action_return(struct store *store, struct error *error);
/* Invites the user's own key, which must never have been revoked. */
bool action_admit(struct store *store, const struct user_id *user, struct error *error);
/* Publishes the addresses, and fills a link, which the caller frees. */
bool action_invite(struct store *store, const string_list *addresses, struct link *link,
                   struct error *error);
bool action_invite_on_terms(struct store *store, const string_list *addresses,
                            struct link_terms terms, struct link *link, struct error *error);
bool action_revoke(struct store *store, const struct user_id *key, struct error *error);
/* Promotes, demotes or bans. */
bool action_change_rank(struct store *store, enum kind kind, const struct user_id *user,
                        struct error *error);
/* Demotes a moderator so that this act of theirs, and those after it, become void. */
bool action_undo(struct store *store, const struct user_id *user, const struct event_id *act,
                 struct error *error);
/* An owner stays an owner, and only puts the room away on this device. */
bool action_leave(struct store *store, struct error *error);
bool action_publish_addresses(struct store *store, const string_list *addresses,
                              struct error *error);

/* For a name, a topic or a nickname. */
bool action_check_text(enum kind kind, const char *text, struct error *error);
bool action_set_text(struct store *store, enum kind kind, const char *text, struct error *error);

#endif
