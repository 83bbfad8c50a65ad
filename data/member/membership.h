/* Where the user stands in a room, and who waits to come back in.
 *
 * The graph does not always tell. A server gives no events to someone whom it turns away, and a
 * moderator does not store a join that arrives void. So this adds the word of servers, which it
 * keeps in the room's notes until the graph knows better. */
#ifndef MEGCHAT_DATA_MEMBER_MEMBERSHIP_H
#define MEGCHAT_DATA_MEMBER_MEMBERSHIP_H

#include "data/replica/store.h"

enum membership { MEMBERSHIP_NONE, MEMBERSHIP_MEMBER, MEMBERSHIP_WAITING, MEMBERSHIP_REMOVED };

/* "none", "member", "waiting" or "removed". */
const char *membership_name(enum membership membership);
/* For someone who is no member: what has happened, and what to do. */
const char *membership_advice(const struct store *store, enum membership membership);
/* Whether the user's former key was in the room, and the new one has yet to come. They are waiting.
 */
bool membership_is_heir(const struct store *store);

enum membership membership_of_self(const struct store *store);
/* As room_rank, but none for this user if a server has turned them away. */
enum rank membership_rank(const struct store *store, uint32_t user);
/* Whether the user has at least that rank in the room, and has not put it away. NULL gives false.
 */
bool membership_is_in(const struct store *store, enum rank least);
/* When the user came into the room, or NEVER. */
int64_t membership_joined_at(struct store *store);
/* Whether the node is the user's own, and is known not to be in the room for the others. */
bool membership_is_undelivered(const struct store *store, uint32_t node);

/* `last` is the user's last event that the server has in the room, or NULL if it did not say. */
bool membership_note_denial(struct store *store, const char *address, enum membership membership,
                            const struct event_id *last, struct error *error);
/* That address has served the user. A member's server overrules no denial but its own, since that
 * member may be as unaware of being out as this user. */
bool membership_forget_denial(struct store *store, const char *address, struct error *error);

struct waiting_user {
    struct user_id id;
    /* The void join. */
    struct event_id join;
    /* As its sender wrote it. `display` has a piece of the key where that is needed. */
    char *nick, *display;
    /* A moderator has let them in, and they have not been online since. */
    bool is_admitted;
};
typedef VEC(struct waiting_user) waiting_user_list;

void membership_list_waiting(struct store *store, waiting_user_list *users);
void waiting_user_list_free(waiting_user_list *users);
/* Adds, a line each, the joins and nicknames of those whom only this replica may know to wait. */
void membership_add_waiting_report(struct store *store, struct buffer *lines);
/* Takes in such lines from a server. It notes only joins that prove a link of the room. */
bool membership_note_waiting_report(struct store *store, const span_list *lines,
                                    struct error *error);

#endif
