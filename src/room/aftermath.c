#include "src/room/aftermath.h"

#include "src/room/authority.h"

bool aftermath_was_seen(const struct room *room, uint32_t node)
{
    const struct node *event = graph_node(room->graph, node);
    return !event->retired || event->has_dropped_out;
}

static bool knows(const struct room *room, uint32_t act, uint32_t earlier)
{
    return views_has(room->views, room->acts.at[act].view, earlier);
}

static bool has_left_since(const struct room *room, uint32_t user, uint32_t join)
{
    for (uint32_t at = room->users.at[user].last_change; at != join;
         at = room->acts.at[at].previous)
        if (room->acts.at[at].kind == KIND_LEAVE && knows(room, at, join))
            return true;
    return false;
}

uint32_t aftermath_waiting_join(const struct room *room, uint32_t user)
{
    if (user == NONE || room_rank(room, user) > RANK_NONE)
        return NONE;
    const uint32_t current = authority_current(room, user);
    for (uint32_t at = room->users.at[user].last_change; at != current;
         at = room->acts.at[at].previous) {
        const struct act *act = &room->acts.at[at];
        if (act->kind != KIND_JOIN || !act->is_void || !aftermath_was_seen(room, act->node))
            continue;
        if (current == NONE || knows(room, at, current))
            return has_left_since(room, user, at) ? NONE : act->node;
    }
    return NONE;
}

bool aftermath_is_removed(const struct room *room, uint32_t user)
{
    return room_is_banned(room, user) && aftermath_waiting_join(room, user) == NONE;
}

bool aftermath_shows(const struct room *room, uint32_t node, uint32_t reader)
{
    if (!room_is_void(room, node))
        return true;
    const uint32_t author = graph_node(room->graph, node)->author;
    return author == reader ||
           (aftermath_was_seen(room, node) && !aftermath_is_removed(room, author));
}

/* Adds the marked nodes that no other marked one descends from. Frees the marks. */
static void add_tips(const struct graph *graph, bool *is_marked, uint32_t lowest, index_list *tips)
{
    bool *is_ancestor = allocate(graph_size(graph), sizeof(bool));
    for (uint32_t node = graph_size(graph); node-- > lowest;) {
        if (!is_marked[node] && !is_ancestor[node])
            continue;
        if (!is_ancestor[node])
            VEC_PUSH(*tips, node);
        for (uint32_t i = 0; i < graph_node(graph, node)->parent_count; i++)
            is_ancestor[graph_parents(graph, node)[i]] = true;
    }
    free(is_ancestor);
    free(is_marked);
}

/* Marks nodes, and holds no memory until it marks one. */
struct marks {
    bool *at;
    uint32_t lowest;
};

static void mark(struct marks *marks, const struct graph *graph, uint32_t node)
{
    if (!marks->at)
        *marks = (struct marks){allocate(graph_size(graph), sizeof(bool)), node};
    marks->at[node] = true;
    marks->lowest = MIN(marks->lowest, node);
}

/* An erasure counts also if it came void, by a server's report: it was stored because it erases. */
static void mark_stranded_erasures(const struct room *room, struct marks *marks)
{
    if (graph_totals(room->graph).events == graph_size(room->graph))
        return;
    VEC_EACH (redaction, room->redactions) {
        const struct act *act = &room->acts.at[redaction->act];
        if (act->kind == KIND_ERASE && graph_node(room->graph, act->node)->retired)
            mark(marks, room->graph, act->node);
    }
}

void aftermath_add_uncarried(const struct room *room, index_list *nodes)
{
    const index_list *dropouts = graph_dropouts(room->graph);
    struct marks marks = {0};
    bool is_removed = false;
    uint32_t author = NONE;
    VEC_EACH (node, *dropouts) {
        const struct node *event = graph_node(room->graph, *node);
        if (!event->retired)
            continue;
        if (event->author != author)
            is_removed = aftermath_is_removed(room, event->author);
        author = event->author;
        if (!is_removed)
            mark(&marks, room->graph, *node);
    }
    mark_stranded_erasures(room, &marks);
    if (marks.at)
        add_tips(room->graph, marks.at, marks.lowest, nodes);
}

void aftermath_add_stranded_deletions(const struct room *room, index_list *nodes)
{
    const struct graph *graph = room->graph;
    struct marks marks = {0};
    mark_stranded_erasures(room, &marks);
    if (!marks.at)
        return;
    for (uint32_t node = graph_size(graph); node-- > marks.lowest;)
        for (uint32_t i = 0; marks.at[node] && i < graph_node(graph, node)->parent_count; i++)
            if (graph_node(graph, graph_parents(graph, node)[i])->retired)
                mark(&marks, graph, graph_parents(graph, node)[i]);
    for (uint32_t node = marks.lowest; node < graph_size(graph); node++)
        if (marks.at[node])
            VEC_PUSH(*nodes, node);
    free(marks.at);
}

static bool has_void_erasure(const struct room *room, uint32_t sender)
{
    VEC_EACH (redaction, room->redactions) {
        const struct act *act = &room->acts.at[redaction->act];
        if (act->kind == KIND_ERASE && act->sender == sender && act->is_void)
            return true;
    }
    return false;
}

/* A void erasure brings void messages along. If each of those could be erased in turn, a removed
 * member could grow the room for ever. So only a sender's first one may be for a void message. */
bool aftermath_erases_more(const struct room *room, const struct event *event)
{
    if (strcmp(event->type, kinds[KIND_ERASE].type) != 0)
        return false;
    const json_t *targets = json_object_get(event->content, "targets");
    const uint32_t sender = room_find_user(room, &event->sender);
    bool names_void_message = false;
    for (size_t i = 0; i < json_array_size(targets); i++) {
        struct event_id id;
        if (!event_id_parse(json_span(json_array_get(targets, i)), &id))
            continue;
        const uint32_t node = graph_lookup(room->graph, &id);
        if (node == NONE || room_kind(room, node) != KIND_MESSAGE ||
            graph_node(room->graph, node)->author != sender ||
            room_deletion(room, node) == DELETION_ERASED)
            continue;
        if (!room_is_void(room, node))
            return true;
        names_void_message = true;
    }
    return names_void_message && !has_void_erasure(room, sender);
}

/* A demotion is admitted only while its subject is a moderator, so it must not descend from a leave
 * that the act did not know of either. */
static bool must_not_precede_undoing(const struct room *room, uint32_t node, uint32_t undone)
{
    const struct act *act = &room->acts.at[undone];
    const struct node_state *state = &room->node_states.at[node];
    if (state->kind == KIND_LEAVE && room->acts.at[state->act].sender == act->sender)
        return !knows(room, undone, state->act) || state->act == undone;
    return node == act->node;
}

void aftermath_add_parents_to_undo(const struct room *room, uint32_t act_node, index_list *nodes)
{
    const struct graph *graph = room->graph;
    bool *is_left_out = allocate(graph_size(graph), sizeof(bool));
    bool *is_marked = allocate(graph_size(graph), sizeof(bool));
    for (uint32_t node = 0; node < graph_size(graph); node++) {
        is_left_out[node] =
            must_not_precede_undoing(room, node, room->node_states.at[act_node].act);
        for (uint32_t i = 0; i < graph_node(graph, node)->parent_count; i++)
            is_left_out[node] |= is_left_out[graph_parents(graph, node)[i]];
        is_marked[node] = !is_left_out[node] && !graph_node(graph, node)->retired;
    }
    free(is_left_out);
    add_tips(graph, is_marked, 0, nodes);
}

struct harm aftermath_harm(const struct room *room, uint32_t act_node)
{
    const uint32_t cause = room->node_states.at[act_node].act;
    struct harm harm = {0};
    VEC_EACH (act, room->acts) {
        if (!act->is_void || !aftermath_was_seen(room, act->node) ||
            authority_void_cause(room, act, VIEW_ALL) != cause)
            continue;
        harm.joins += act->kind == KIND_JOIN;
        harm.moderator_acts += kinds[act->kind].needs >= RANK_MODERATOR;
    }
    VEC_EACH (conflict, room->ban_conflicts)
        if (conflict->ban == cause && room->acts.at[cause].wins)
            harm.messages += room_kind(room, conflict->node) == KIND_MESSAGE &&
                             aftermath_was_seen(room, conflict->node);
    return harm;
}

void aftermath_add_proof_of_right(const struct room *room, uint32_t key, index_list *nodes)
{
    const uint32_t own[] = {room_membership(room, key), room_open_invitation(room, key)};
    for (size_t i = 0; i < COUNT_OF(own); i++)
        if (own[i] != NONE)
            VEC_PUSH(*nodes, own[i]);
    VEC_EACH (act, room->acts)
        if (act->rank == RANK_OWNER && kinds[act->kind].membership)
            VEC_PUSH(*nodes, act->node);
}

uint32_t aftermath_last_effective(const struct room *room, uint32_t user)
{
    for (uint32_t node = user == NONE ? 0 : graph_size(room->graph); node-- > 0;)
        if (graph_node(room->graph, node)->author == user && !room_is_void(room, node))
            return node;
    return NONE;
}
