/* The insides of a room, for the files of src/room/ that apply and judge events. Flat arrays
 * without pointers, so that an index file can hold them.
 *
 * An act is an event that changes who may do what, and is named by its place in `acts`. A view is
 * the set of acts among an event's ancestors. */
#ifndef MEGCHAT_ROOM_STATE_H
#define MEGCHAT_ROOM_STATE_H

#include "src/meg/graph.h"
#include "src/room/intent.h"
#include "src/room/key_records.h"
#include "src/room/term_records.h"
#include "src/room/views.h"

/* One for each node. */
struct node_state {
    /* Includes the event itself. */
    uint32_t view;
    /* An act's own number. For other events, the act that gave the sender the right. */
    uint32_t act;
    uint8_t kind;
    uint8_t rank;
    bool is_void, is_expired;
};

struct act {
    uint32_t node;
    /* With the act itself, and without it. */
    uint32_t view, view_before;
    uint32_t sender, subject;
    /* The act that gave the right: an admission, or a join's invitation. */
    uint32_t auth_act;
    /* The act before it, in order of arrival, about the same thing. */
    uint32_t previous;
    /* An earlier act of that chain, placed so that any is reached in logarithmic time; and how many
     * come before this one. */
    uint32_t skip, position;
    /* For a ban, a promotion or a demotion: the one before it about the same user. */
    uint32_t previous_ruling;
    uint8_t kind;
    /* The sender's, among the act's ancestors. */
    uint8_t rank;
    bool is_void;
    /* A ban that takes effect. */
    bool wins;
};

#define UNDECIDED (NONE - 1)

struct user {
    struct user_id id;
    /* Rulings are the changes that others made. Only they can void anything. */
    uint32_t last_change, last_ruling, last_invitation, last_nick, last_seal;
    /* The winning change, or UNDECIDED until it is next needed. */
    uint32_t current;
    /* The winning change within the view of the user's latest event. */
    uint32_t cached_view, cached_change;
};

/* An event that is concurrent with a ban of its sender. */
struct ban_conflict {
    uint32_t node, ban;
};

struct deletion_target {
    struct event_id id;
    uint32_t last_redaction;
};

/* For an expiry the act is NONE, and the target a node. */
struct redaction {
    uint32_t target, act, previous;
    uint32_t is_traceless;
};

struct room_totals {
    uint32_t last_of_kind[KIND_COUNT];
    uint32_t dummies, reshapes;
    /* Views past this mark were made to judge an event that was not applied. */
    uint32_t views_mark;
};

struct room {
    struct room_id id;
    struct graph *graph;
    VEC(struct room_totals) totals;
    VEC(struct node_state) node_states;
    /* A pointer, because even a question makes views, which it then takes back. */
    struct views *views;
    VEC(struct act) acts;
    index_list removals, bans;
    VEC(struct ban_conflict) ban_conflicts;
    VEC(struct user) users;
    struct table users_by_id;
    VEC(struct deletion_target) targets;
    struct table targets_by_id;
    VEC(struct redaction) redactions;
    struct key_records key_records;
    /* The nodes of KIND_OFFER, of KIND_BOARD and of KIND_SUCCESSION. */
    index_list offers, board_events, successions;
    /* Those of KIND_DEVICE and KIND_EPOCH. */
    index_list epoch_events;
    /* The messages that have a lifetime, and a heap of those that are yet to expire. */
    timed_list timed, living;
    int64_t now;
    link_terms_list link_terms;
    VEC(struct link_use) link_uses;
    /* Users whose hidings count on this device only if that node knows them. No index holds these.
     */
    index_list disregarded;
    uint32_t disregarded_after;
};

#endif
