#include "src/room/resolver.h"

#include "src/base/text.h"
#include "src/meg/difference.h"
#include "src/room/authority.h"
#include "src/room/expiry.h"
#include "src/room/link_terms.h"

/* Finds the user, or adds one with no history. */
static uint32_t intern_user(struct room *room, const struct user_id *id)
{
    const uint32_t known = room_find_user(room, id);
    if (known != NONE)
        return known;
    VEC_PUSH(room->users, {*id, NONE, NONE, NONE, NONE, NONE, NONE, NONE, NONE});
    TABLE_ADD_LAST(room->users_by_id, room->users);
    return room->users.count - 1;
}

static void record_owners(struct room *room, const json_t *owners)
{
    for (size_t i = 0; i < json_array_size(owners); i++) {
        struct user_id id;
        user_id_parse(json_span(json_array_get(owners, i)), &id);
        const uint32_t user = intern_user(room, &id);
        room->users.at[user].last_change = room->users.at[user].current = room->acts.count - 1;
    }
}

static void record_redactions(struct room *room, const json_t *content)
{
    const json_t *targets = json_object_get(content, "targets");
    for (size_t i = 0; i < json_array_size(targets); i++) {
        struct event_id id;
        event_id_parse(json_span(json_array_get(targets, i)), &id);
        uint32_t target = TABLE_FIND(room->targets_by_id, room->targets, &id);
        if (target == NONE) {
            target = room->targets.count;
            VEC_PUSH(room->targets, {id, NONE});
            TABLE_ADD_LAST(room->targets_by_id, room->targets);
        }
        VEC_PUSH(room->redactions,
                 {target, room->acts.count - 1, room->targets.at[target].last_redaction,
                  json_get_flag(content, "traceless")});
        room->targets.at[target].last_redaction = room->redactions.count - 1;
    }
}

static uint32_t intern_key(struct room *room, struct span text)
{
    struct room_key key = {.first_act = NONE, .last_seal = NONE, .last_wrap = NONE};
    base64_read_exact(text, key.id, KEY_BYTES);
    const uint32_t known = TABLE_FIND(room->key_records.keys_by_id, room->key_records.keys, key.id);
    if (known != NONE)
        return known;
    VEC_PUSH(room->key_records.keys, key);
    TABLE_ADD_LAST(room->key_records.keys_by_id, room->key_records.keys);
    return room->key_records.keys.count - 1;
}

static void record_key(struct room *room, const json_t *content)
{
    const uint32_t act = room->acts.count - 1,
                   key = intern_key(room, json_get_span(content, "key_id"));
    const char *name;
    const json_t *box;
    room->key_records.keys.at[key].first_act = MIN(room->key_records.keys.at[key].first_act, act);
    json_object_foreach (json_object_get(content, "sealed"), name, box) {
        struct user_id id;
        user_id_parse(span_of(name), &id);
        const uint32_t user = intern_user(room, &id);
        VEC_PUSH(room->key_records.seals, {key, user, act, room->key_records.keys.at[key].last_seal,
                                           room->users.at[user].last_seal});
        room->key_records.keys.at[key].last_seal = room->users.at[user].last_seal =
            room->key_records.seals.count - 1;
    }
    json_object_foreach (json_object_get(content, "wraps"), name, box) {
        const uint32_t inner = intern_key(room, span_of(name));
        VEC_PUSH(room->key_records.wraps,
                 {inner, key, act, room->key_records.keys.at[inner].last_wrap});
        room->key_records.keys.at[inner].last_wrap = room->key_records.wraps.count - 1;
    }
}

static void record_key_request(struct room *room, uint32_t sender, const json_t *content)
{
    struct event_id id;
    if (!event_id_parse(json_get_span(content, "event"), &id))
        return;
    const uint32_t node = graph_lookup(room->graph, &id);
    if (node != NONE && room_kind(room, node) == KIND_KEY)
        VEC_PUSH(room->key_records.requests, {sender, room->node_states.at[node].act});
}

static void record_act(struct room *room, const struct act *act, const json_t *content)
{
    struct user *subject = &room->users.at[act->subject];
    VEC_PUSH(room->acts, *act);
    if (kind_is_removal(act->kind))
        VEC_PUSH(room->removals, room->acts.count - 1);
    if (act->kind == KIND_BAN)
        VEC_PUSH(room->bans, room->acts.count - 1);

    if (kinds[act->kind].membership) {
        authority_link(room, &subject->last_change);
        authority_note_change(room, act->subject);
        if (kind_can_void(act->kind)) {
            room->acts.at[subject->last_change].previous_ruling = subject->last_ruling;
            subject->last_ruling = subject->last_change;
        }
    } else if (act->kind == KIND_INVITE || act->kind == KIND_REVOKE)
        authority_link(room, &subject->last_invitation);
    else if (act->kind == KIND_NICK)
        authority_link(room, &subject->last_nick);
    else if (act->kind == KIND_CREATE)
        record_owners(room, json_object_get(content, "owners"));
    else if (act->kind == KIND_KEY)
        record_key(room, content);
    else if (act->kind == KIND_ERASE || act->kind == KIND_HIDE)
        record_redactions(room, content);
    else
        authority_link(room, &room->totals.at->last_of_kind[act->kind]);
}

/* Notes the events of the banned user that the new ban does not descend from. */
static void note_conflicts_of_ban(struct room *room, uint32_t ban)
{
    const struct act *act = &room->acts.at[ban];
    struct difference *concurrent = difference_new(room->graph);
    for (uint32_t node = act->node,
                  unfound = graph_size(room->graph) - graph_totals(room->graph).events;
         unfound > 0; node--) {
        if (!graph_node(room->graph, node)->retired)
            continue;
        difference_include(concurrent, node);
        unfound--;
    }
    difference_share(concurrent, act->node);
    for (uint32_t node; (node = difference_step(concurrent)) != NONE;)
        if (graph_node(room->graph, node)->author == act->subject &&
            !kind_is_act(room_kind(room, node)))
            VEC_PUSH(room->ban_conflicts, {node, ban});
    difference_free(concurrent);
}

/* Notes the bans of its sender that a new event does not descend from. */
static void note_conflicts_of_event(struct room *room, uint32_t node, uint32_t sender)
{
    for (uint32_t at = room->users.at[sender].last_ruling; at != NONE;
         at = room->acts.at[at].previous_ruling)
        if (room->acts.at[at].kind == KIND_BAN &&
            !views_has(room->views, room->node_states.at[node].view, at))
            VEC_PUSH(room->ban_conflicts, {node, at});
}

/* Decides the acts from `first` on anew. Returns the lowest node that this may affect. */
static uint32_t resolve_acts(struct room *room, uint32_t first)
{
    uint32_t lowest = NONE;
    for (uint32_t at = first; at < room->acts.count; at++) {
        struct act *act = &room->acts.at[at];
        const bool is_void = authority_void_cause(room, act, VIEW_ALL) != NONE;
        const bool wins = act->kind == KIND_BAN && authority_ban_wins(room, at, VIEW_ALL);
        if (is_void != act->is_void)
            lowest = MIN(lowest, act->node);
        if (wins != act->wins)
            VEC_EACH (conflict, room->ban_conflicts)
                if (conflict->ban == at)
                    lowest = MIN(lowest, conflict->node);
        if (kinds[act->kind].membership && (is_void != act->is_void || wins != act->wins))
            room->users.at[act->subject].current = UNDECIDED;
        act->is_void = is_void;
        act->wins = wins;
    }
    return lowest;
}

/* Takes out each void extremity on the list, and any that this lays bare. Frees the list. */
static void retire_void_extremities(struct room *room, index_list *nodes)
{
    while (nodes->count > 0) {
        const uint32_t node = nodes->at[--nodes->count];
        if (!room_is_void(room, node) || !graph_is_extremity(room->graph, node))
            continue;
        graph_retire(room->graph, node);
        for (uint32_t i = 0; i < graph_node(room->graph, node)->parent_count; i++)
            VEC_PUSH(*nodes, graph_parents(room->graph, node)[i]);
    }
    VEC_FREE(*nodes);
}

static void resolve_nodes(struct room *room, uint32_t lowest)
{
    index_list voided = {0};
    bool *conflicts_with_ban = allocate(room->node_states.count - lowest, sizeof(bool));
    VEC_EACH (conflict, room->ban_conflicts)
        if (conflict->node >= lowest && room->acts.at[conflict->ban].wins)
            conflicts_with_ban[conflict->node - lowest] = true;
    for (uint32_t node = lowest; node < room->node_states.count; node++) {
        struct node_state *state = &room->node_states.at[node];
        const bool is_void = conflicts_with_ban[node - lowest] ||
                             (state->act != NONE && room->acts.at[state->act].is_void);
        if (is_void == state->is_void)
            continue;
        state->is_void = is_void;
        room->totals.at->reshapes++;
        if (state->kind == KIND_DUMMY)
            room->totals.at->dummies += is_void ? -1U : 1;
        if (is_void)
            VEC_PUSH(voided, node);
        else
            graph_restore(room->graph, node);
    }
    free(conflicts_with_ban);
    retire_void_extremities(room, &voided);
}

/* Only a ban, a revocation or an owner's change of rank bears on other events, and then only on
 * those that race with it and on what follows from these. */
static void resolve_races(struct room *room, const struct act *act)
{
    const uint32_t number = room->acts.count - 1;
    if (!kind_can_void(act->kind))
        return;
    if (act->kind == KIND_BAN)
        note_conflicts_of_ban(room, number);
    const bool races = views_last(room->views, VIEW_ALL, act->view, number) != NONE;
    const uint32_t lowest = resolve_acts(room, races ? 0 : number);
    if (lowest != NONE)
        resolve_nodes(room, lowest);
}

uint32_t resolver_apply(struct room *room, const struct event *event, const struct verdict *verdict)
{
    const enum kind kind = verdict->intent.kind;
    const uint32_t sender = intern_user(room, &event->sender);
    const struct node facts = {.id = event->id,
                               .ts = event->ts,
                               .depth = event->depth,
                               .author = sender,
                               .retired = verdict->is_void};
    const uint32_t node = graph_apply(room->graph, &facts, &verdict->parents);
    struct node_state state = {verdict->view,          verdict->auth_act, (uint8_t)kind,
                               (uint8_t)verdict->rank, verdict->is_void,  false};
    if (kind_is_act(kind)) {
        state.act = room->acts.count;
        state.view = views_with(room->views, verdict->view, state.act);
    }
    VEC_PUSH(room->node_states, state);
    room->totals.at->views_mark = views_mark(room->views);
    if (kind != KIND_CREATE) {
        room->users.at[sender].cached_view = verdict->view;
        room->users.at[sender].cached_change = verdict->membership;
    }

    if (kind_is_act(kind)) {
        const struct act act = {.node = node,
                                .view = state.view,
                                .view_before = verdict->view,
                                .sender = sender,
                                .subject = intern_user(room, &verdict->intent.subject),
                                .auth_act = verdict->auth_act,
                                .previous = NONE,
                                .skip = NONE,
                                .previous_ruling = NONE,
                                .kind = state.kind,
                                .rank = state.rank,
                                .is_void = state.is_void};
        record_act(room, &act, event->content);
        link_terms_record(room, node, event->content);
        resolve_races(room, &act);
    } else {
        room->totals.at->dummies += kind == KIND_DUMMY && !verdict->is_void;
        note_conflicts_of_event(room, node, sender);
        if (kind == KIND_KEY_REQUEST)
            record_key_request(room, sender, event->content);
        if (kind == KIND_OFFER)
            VEC_PUSH(room->offers, node);
        if (kind == KIND_BOARD)
            VEC_PUSH(room->board_events, node);
        if (kind == KIND_SUCCESSION)
            VEC_PUSH(room->successions, node);
        if (kind == KIND_DEVICE || kind == KIND_EPOCH)
            VEC_PUSH(room->epoch_events, node);
        if (kind == KIND_MESSAGE && event->lifetime > 0)
            expiry_record(room, node, event->ts + event->lifetime);
    }
    return node;
}

uint32_t resolver_apply_lost(struct room *room, const struct event_id *id)
{
    const index_list *extremities = graph_extremities(room->graph);
    struct parents parents = {0};
    for (uint32_t i = extremities->count; i-- > 0 && parents.count < MAX_PARENTS;)
        parents.at[parents.count++] = extremities->at[i];
    const struct node facts = {.id = *id,
                               .depth = graph_depth_after(room->graph, &parents),
                               .author = intern_user(room, &(struct user_id){{0}})};
    VEC_PUSH(room->node_states, {views_prefix(room->views, room->acts.count), NONE, KIND_LOST,
                                 RANK_NONE, false, false});
    room->totals.at->views_mark = views_mark(room->views);
    return graph_apply(room->graph, &facts, &parents);
}
