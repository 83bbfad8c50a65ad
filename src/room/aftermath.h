/* What a race leaves behind: who is waiting, which void events still show, and what it takes to
 * mend that. None of it changes what is void. docs/security.md tells the story. */
#ifndef MEGCHAT_ROOM_AFTERMATH_H
#define MEGCHAT_ROOM_AFTERMATH_H

#include "src/room/room.h"

/* Whether the node is part of the room, or has been on this replica. */
bool aftermath_was_seen(const struct room *room, uint32_t node);
/* The void join of a user who has neither left nor been banned since, or NONE. */
uint32_t aftermath_waiting_join(const struct room *room, uint32_t user);
/* Banned, and has not used a link since. */
bool aftermath_is_removed(const struct room *room, uint32_t user);
/* Whether `reader` is shown the event. A void one shows to its sender, and to all who saw it unless
 * its sender is removed. */
bool aftermath_shows(const struct room *room, uint32_t node, uint32_t reader);

/* Adds the events that a member should name as parents, so that all that it saw is back in the room
 * but for what the removed wrote. Their deletions do come back. */
void aftermath_add_uncarried(const struct room *room, index_list *nodes);
/* Adds the erasures that have dropped out, with their ancestors that have too, parents first. */
void aftermath_add_stranded_deletions(const struct room *room, index_list *nodes);
/* Whether the event is an erasure of a message in the room that is not erased yet. */
bool aftermath_erases_more(const struct room *room, const struct event *event);
/* Adds the parents of a demotion that undoes a moderator's act: all but the act and what follows.
 */
void aftermath_add_parents_to_undo(const struct room *room, uint32_t act_node, index_list *nodes);

/* What one act has made void, of the events that this replica has seen. */
struct harm {
    uint32_t joins, messages, moderator_acts;
};

struct harm aftermath_harm(const struct room *room, uint32_t act_node);

/* Adds the events that, with their ancestors, show the key's right to read to a replica that doubts
 * it: its join or invitation, and the owners' acts, which may void what took that away. */
void aftermath_add_proof_of_right(const struct room *room, uint32_t key, index_list *nodes);
/* The user's last event that is part of the room and not void, or NONE. */
uint32_t aftermath_last_effective(const struct room *room, uint32_t user);

#endif
