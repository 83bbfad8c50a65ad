/* A room: its graph, and what the graph means. A room holds no secret, so relays have it too.
 *
 * Users and invitation keys have numbers that are local to the replica, as nodes have. */
#ifndef MEGCHAT_ROOM_ROOM_H
#define MEGCHAT_ROOM_ROOM_H

#include "src/meg/graph.h"
#include "src/room/intent.h"

struct room;

struct room *room_new(const struct room_id *id);
void room_free(struct room *room);
void room_sections(struct room *room, section_list *sections);

const struct room_id *room_id(const struct room *room);
struct graph *room_graph(const struct room *room);
/* Rises with each act. */
uint32_t room_revision(const struct room *room);
/* Rises when an event that is already here turns void or effective. */
uint32_t room_reshapes(const struct room *room);
/* Rises with either, and when an event leaves the room or comes back. A message leaves it alone. */
uint32_t room_version(const struct room *room);
/* In bytes. Acts that race can make it grow faster than the log. */
size_t room_views_size(const struct room *room);
/* Bans, leaves, demotions and revocations, void ones too. */
uint32_t room_removal_count(const struct room *room);
uint32_t room_dummy_count(const struct room *room);
const index_list *room_offer_nodes(const struct room *room);
const index_list *room_board_nodes(const struct room *room);
const index_list *room_succession_nodes(const struct room *room);
/* Those that announce a device key, or seal an epoch key. */
const index_list *room_epoch_nodes(const struct room *room);

enum kind room_kind(const struct room *room, uint32_t node);
bool room_is_void(const struct room *room, uint32_t node);
/* The rank that the sender had when writing. */
enum rank room_sender_rank(const struct room *room, uint32_t node);
/* The node that gave the sender that right, or NONE for the root. */
uint32_t room_right_of(const struct room *room, uint32_t node);
/* The user's rank for someone who knows the node and its ancestors, and no more. */
enum rank room_rank_at(const struct room *room, uint32_t user, uint32_t node);
/* The node that makes this one void, or NONE. */
uint32_t room_void_cause(const struct room *room, uint32_t node);
/* The user or invitation key that an act is about. */
uint32_t room_subject(const struct room *room, uint32_t node);
/* Whether it invites the own key of someone who has joined, and so is no link. */
bool room_is_admission(const struct room *room, uint32_t node);
/* The node of the invitation that a join used, or NONE. */
uint32_t room_invitation_of(const struct room *room, uint32_t join);
/* Whether the act at `act_node` is the node or an ancestor of it. */
bool room_knows_act(const struct room *room, uint32_t node, uint32_t act_node);
/* The acts in order of arrival, up to room_revision. */
uint32_t room_act_node(const struct room *room, uint32_t act);
uint32_t room_act_sender(const struct room *room, uint32_t act);

uint32_t room_user_count(const struct room *room);
/* NONE if the room never named the user. The queries below accept that. */
uint32_t room_find_user(const struct room *room, const struct user_id *id);
const struct user_id *room_user_id(const struct room *room, uint32_t user);
enum rank room_rank(const struct room *room, uint32_t user);
/* The node of the change that decides the user's membership, or NONE. */
uint32_t room_membership(const struct room *room, uint32_t user);
/* Whether a moderator's appointment is not ended. It outlasts leaving. */
bool room_holds_appointment(const struct room *room, uint32_t user);
bool room_is_banned(const struct room *room, uint32_t user);
/* The node of the invitation with this key if it is open, else NONE. */
uint32_t room_open_invitation(const struct room *room, uint32_t key);
/* Then no invitation with this key can be open again. */
bool room_is_revoked(const struct room *room, uint32_t key);
/* Members and open invitations may. */
bool room_may_read(const struct room *room, uint32_t user);

/* The node that sets the name, the topic or the addresses, or NONE. */
uint32_t room_setting(const struct room *room, enum kind kind);
/* The one of that kind that arrived before this node; with NONE, the last. NONE if there is none.
 */
uint32_t room_setting_before(const struct room *room, enum kind kind, uint32_t node);
/* The user's last void one if there is no other. */
uint32_t room_nick(const struct room *room, uint32_t user);

enum deletion { DELETION_NONE, DELETION_HIDDEN, DELETION_ERASED };
/* `rank` is the one that the sender had when writing. */
enum deletion room_deletion_of(const struct room *room, const struct event_id *id, uint32_t sender,
                               enum rank rank);
/* On this replica, these users' hidings hide nothing unless the node `after` knows them. */
void room_disregard_hides(struct room *room, const index_list *users, uint32_t after);
enum deletion room_deletion(const struct room *room, uint32_t node);
/* As edits and reactions are: with their content gone, nothing else tells them from messages. */
bool room_is_erased_without_trace(const struct room *room, uint32_t node);
/* Whether its author has erased it, as against its expiry. */
bool room_is_taken_back(const struct room *room, uint32_t node);
/* One for each event that an erasure or a hiding names or that expires, in the order in which that
 * came about here. */
uint32_t room_redaction_count(const struct room *room);
const struct event_id *room_redaction_target(const struct room *room, uint32_t redaction);

#endif
