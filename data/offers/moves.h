/* A room whose members move to a successor: which one the user has chosen, and who has missed it.
 */
#ifndef MEGCHAT_DATA_OFFERS_MOVES_H
#define MEGCHAT_DATA_OFFERS_MOVES_H

#include "data/replica/replica.h"

#define OLD_SUFFIX " (old)"

/* The room that the user has moved to, if it is open; or NULL. */
struct store *moves_successor(const struct store *source);
/* The same at the end of a chain of moves. */
struct store *moves_latest(const struct store *source);
/* The open room that the user has come to this one from, or NULL. */
struct store *moves_predecessor(const struct store *successor);
/* Whether an open room that the user is in names this one as its predecessor. Unlike the calls
 * above, it needs none of this room's events. */
bool moves_is_outlived(const struct store *source);
/* Notes that the user has gone from the one to the other. */
bool moves_mark(struct store *source, struct store *successor, struct error *error);
/* Adds the open rooms that a move here proposes, and that the user is in. */
void moves_add_successors(struct store *source, store_list *successors);
/* Whether the room's offers concern the user: as a member, or as one who has moved, whatever a key
 * that was left behind has done since. */
bool moves_heeds_offers(const struct store *store);
/* An open room that the user has moved from without that member, or NULL. */
struct store *moves_find_left_behind(const struct replica *replica, const struct user_id *member);
/* Adds the members who joined after the move that the user has made, and are not in its room. */
void moves_add_latecomers(struct store *source, index_list *users);
/* Notes the successor that the user joined last, and tells latecomers that there is one. Adds the
 * room if it was written to. */
bool moves_tend(struct store *source, store_list *touched, struct error *error);

#endif
