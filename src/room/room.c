#include "src/room/room.h"

#include "src/room/authority.h"

struct room *room_new(const struct room_id *id)
{
    struct room *room = NEW(struct room);
    room->id = *id;
    room->graph = graph_new();
    room->views = NEW(struct views);
    VEC_RESIZE(room->totals, 1);
    for (uint32_t kind = 0; kind < KIND_COUNT; kind++)
        room->totals.at->last_of_kind[kind] = NONE;
    return room;
}

static void own_sections(struct room *room, section_list *sections)
{
    SECTION(sections, room->totals);
    SECTION(sections, room->node_states);
    SECTION(sections, room->views->cells);
    SECTION(sections, room->acts);
    SECTION(sections, room->removals);
    SECTION(sections, room->bans);
    SECTION(sections, room->ban_conflicts);
    SECTION(sections, room->users);
    SECTION(sections, room->users_by_id.slots);
    SECTION(sections, room->targets);
    SECTION(sections, room->targets_by_id.slots);
    SECTION(sections, room->redactions);
    SECTION(sections, room->key_records.keys);
    SECTION(sections, room->key_records.keys_by_id.slots);
    SECTION(sections, room->key_records.seals);
    SECTION(sections, room->key_records.wraps);
    SECTION(sections, room->key_records.requests);
    SECTION(sections, room->offers);
    SECTION(sections, room->board_events);
    SECTION(sections, room->successions);
    SECTION(sections, room->epoch_events);
    SECTION(sections, room->timed);
    SECTION(sections, room->living);
    SECTION(sections, room->link_terms);
    SECTION(sections, room->link_uses);
}

void room_free(struct room *room)
{
    if (!room)
        return;
    section_list sections = {0};
    own_sections(room, &sections);
    VEC_EACH (section, sections)
        vec_free(section->vec);
    VEC_FREE(sections);
    VEC_FREE(room->disregarded);
    graph_free(room->graph);
    free(room->views);
    free(room);
}

void room_sections(struct room *room, section_list *sections)
{
    graph_sections(room->graph, sections);
    own_sections(room, sections);
}

const struct room_id *room_id(const struct room *room)
{
    return &room->id;
}

struct graph *room_graph(const struct room *room)
{
    return room->graph;
}

uint32_t room_revision(const struct room *room)
{
    return room->acts.count;
}

uint32_t room_reshapes(const struct room *room)
{
    return room->totals.at->reshapes;
}

uint32_t room_version(const struct room *room)
{
    return room->acts.count + room->key_records.requests.count + room->totals.at->reshapes +
           graph_totals(room->graph).moves + room->disregarded.count;
}

size_t room_views_size(const struct room *room)
{
    return room->views->cells.count * VEC_ITEM_SIZE(room->views->cells);
}

uint32_t room_removal_count(const struct room *room)
{
    return room->removals.count;
}

uint32_t room_dummy_count(const struct room *room)
{
    return room->totals.at->dummies;
}

const index_list *room_succession_nodes(const struct room *room)
{
    return &room->successions;
}

const index_list *room_epoch_nodes(const struct room *room)
{
    return &room->epoch_events;
}

const index_list *room_board_nodes(const struct room *room)
{
    return &room->board_events;
}

const index_list *room_offer_nodes(const struct room *room)
{
    return &room->offers;
}

enum kind room_kind(const struct room *room, uint32_t node)
{
    return room->node_states.at[node].kind;
}

bool room_is_void(const struct room *room, uint32_t node)
{
    return room->node_states.at[node].is_void;
}

enum rank room_sender_rank(const struct room *room, uint32_t node)
{
    return room->node_states.at[node].rank;
}

uint32_t room_act_node(const struct room *room, uint32_t act)
{
    return act == NONE ? NONE : room->acts.at[act].node;
}

uint32_t room_act_sender(const struct room *room, uint32_t act)
{
    return room->acts.at[act].sender;
}

uint32_t room_void_cause(const struct room *room, uint32_t node)
{
    if (!room_is_void(room, node))
        return NONE;
    VEC_EACH (conflict, room->ban_conflicts)
        if (conflict->node == node && room->acts.at[conflict->ban].wins)
            return room_act_node(room, conflict->ban);
    return room_act_node(
        room, authority_void_cause(room, &room->acts.at[room->node_states.at[node].act], VIEW_ALL));
}

uint32_t room_subject(const struct room *room, uint32_t node)
{
    return room->acts.at[room->node_states.at[node].act].subject;
}

bool room_is_admission(const struct room *room, uint32_t node)
{
    return room_kind(room, node) == KIND_INVITE &&
           room->users.at[room_subject(room, node)].last_change != NONE;
}

uint32_t room_right_of(const struct room *room, uint32_t node)
{
    const struct node_state *state = &room->node_states.at[node];
    const uint32_t act = kind_is_act(state->kind) ? room->acts.at[state->act].auth_act : state->act;
    return act == NONE || state->kind == KIND_LOST ? NONE : room_act_node(room, act);
}

enum rank room_rank_at(const struct room *room, uint32_t user, uint32_t node)
{
    return authority_rank(room,
                          authority_change_within(room, user, room->node_states.at[node].view));
}

uint32_t room_invitation_of(const struct room *room, uint32_t join)
{
    return room_act_node(room, room->acts.at[room->node_states.at[join].act].auth_act);
}

bool room_knows_act(const struct room *room, uint32_t node, uint32_t act_node)
{
    return views_has(room->views, room->node_states.at[node].view,
                     room->node_states.at[act_node].act);
}

uint32_t room_user_count(const struct room *room)
{
    return room->users.count;
}

uint32_t room_find_user(const struct room *room, const struct user_id *id)
{
    return TABLE_FIND(room->users_by_id, room->users, id);
}

const struct user_id *room_user_id(const struct room *room, uint32_t user)
{
    return &room->users.at[user].id;
}

enum rank room_rank(const struct room *room, uint32_t user)
{
    return user == NONE ? RANK_NONE : authority_rank(room, authority_current(room, user));
}

uint32_t room_membership(const struct room *room, uint32_t user)
{
    return user == NONE ? NONE : room_act_node(room, authority_current(room, user));
}

bool room_holds_appointment(const struct room *room, uint32_t user)
{
    return user != NONE && authority_holds_appointment(room, user, VIEW_ALL);
}

bool room_is_banned(const struct room *room, uint32_t user)
{
    const uint32_t node = room_membership(room, user);
    return node != NONE && room_kind(room, node) == KIND_BAN;
}

uint32_t room_open_invitation(const struct room *room, uint32_t key)
{
    for (uint32_t at = key == NONE ? NONE : room->users.at[key].last_invitation; at != NONE;
         at = room->acts.at[at].previous)
        if (room->acts.at[at].kind == KIND_INVITE &&
            authority_invitation_is_open(room, at, VIEW_ALL))
            return room->acts.at[at].node;
    return NONE;
}

bool room_is_revoked(const struct room *room, uint32_t key)
{
    for (uint32_t at = key == NONE ? NONE : room->users.at[key].last_invitation; at != NONE;
         at = room->acts.at[at].previous)
        if (room->acts.at[at].kind == KIND_REVOKE && !room->acts.at[at].is_void)
            return true;
    return false;
}

bool room_may_read(const struct room *room, uint32_t user)
{
    return room_rank(room, user) > RANK_NONE || room_open_invitation(room, user) != NONE;
}

uint32_t room_setting(const struct room *room, enum kind kind)
{
    return room_act_node(room,
                         authority_winner(room, room->totals.at->last_of_kind[kind], VIEW_ALL));
}

uint32_t room_setting_before(const struct room *room, enum kind kind, uint32_t node)
{
    return room_act_node(room, node == NONE
                                   ? room->totals.at->last_of_kind[kind]
                                   : room->acts.at[room->node_states.at[node].act].previous);
}

uint32_t room_nick(const struct room *room, uint32_t user)
{
    const uint32_t last = room->users.at[user].last_nick;
    const uint32_t winner = authority_winner(room, last, VIEW_ALL);
    return room_act_node(room, winner != NONE ? winner : last);
}

static uint32_t last_redaction_on(const struct room *room, const struct event_id *id)
{
    const uint32_t target = TABLE_FIND(room->targets_by_id, room->targets, id);
    return target == NONE ? NONE : room->targets.at[target].last_redaction;
}

/* Void or not: nobody gains from text that its author has taken back. */
static bool erases_for(const struct act *act, uint32_t sender)
{
    return act->kind == KIND_ERASE && act->sender == sender;
}

void room_disregard_hides(struct room *room, const index_list *users, uint32_t after)
{
    room->disregarded.count = 0;
    VEC_EACH (user, *users)
        VEC_PUSH(room->disregarded, *user);
    room->disregarded_after = after;
}

static bool is_disregarded(const struct room *room, const struct act *act)
{
    return index_list_has(&room->disregarded, act->sender) &&
           !room_knows_act(room, room->disregarded_after, act->node);
}

enum deletion room_deletion_of(const struct room *room, const struct event_id *id, uint32_t sender,
                               enum rank rank)
{
    enum deletion deletion = DELETION_NONE;
    for (uint32_t at = last_redaction_on(room, id); at != NONE;
         at = room->redactions.at[at].previous) {
        const struct act *act = &room->acts.at[room->redactions.at[at].act];
        if (erases_for(act, sender))
            return DELETION_ERASED;
        if (!act->is_void && act->kind == KIND_HIDE && act->rank >= rank &&
            !is_disregarded(room, act))
            deletion = DELETION_HIDDEN;
    }
    return deletion;
}

enum deletion room_deletion(const struct room *room, uint32_t node)
{
    if (room->node_states.at[node].is_expired)
        return DELETION_ERASED;
    const struct node *event = graph_node(room->graph, node);
    return room_kind(room, node) == KIND_MESSAGE
               ? room_deletion_of(room, &event->id, event->author, room->node_states.at[node].rank)
               : DELETION_NONE;
}

bool room_is_erased_without_trace(const struct room *room, uint32_t node)
{
    const struct node *event = graph_node(room->graph, node);
    for (uint32_t at = last_redaction_on(room, &event->id); at != NONE;
         at = room->redactions.at[at].previous)
        if (room->redactions.at[at].is_traceless &&
            erases_for(&room->acts.at[room->redactions.at[at].act], event->author))
            return true;
    return room->node_states.at[node].is_expired;
}

bool room_is_taken_back(const struct room *room, uint32_t node)
{
    const struct node *event = graph_node(room->graph, node);
    return room_deletion_of(room, &event->id, event->author, RANK_OWNER) == DELETION_ERASED;
}

uint32_t room_redaction_count(const struct room *room)
{
    return room->redactions.count;
}

const struct event_id *room_redaction_target(const struct room *room, uint32_t redaction)
{
    const struct redaction *record = &room->redactions.at[redaction];
    return record->act == NONE ? &graph_node(room->graph, record->target)->id
                               : &room->targets.at[record->target].id;
}
