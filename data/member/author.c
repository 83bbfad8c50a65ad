#include "data/member/author.h"

#include "data/member/membership.h"
#include "data/replica/gate.h"
#include "src/room/aftermath.h"
#include "src/room/secrecy.h"

static uint32_t sign_and_store(struct store *store, enum kind kind, json_t *content,
                               const struct parents *parents, const struct message_terms *terms,
                               struct error *error)
{
    const struct replica_options *options = store_options(store);
    const struct graph *graph = store_graph(store);
    struct event_id ids[MAX_PARENTS];
    for (uint32_t i = 0; i < parents->count; i++)
        ids[i] = graph_node(graph, parents->at[i])->id;
    const struct event_draft draft = {
        store_id(store),
        kinds[kind].type,
        content,
        ids,
        parents->count,
        graph_depth_after(graph, parents),
        terms && terms->lifetime > 0 ? terms->ts : options->clock->wall(options->clock),
        terms ? terms->lifetime : 0};
    struct event *event = event_sign(&draft, options->user, error);
    json_decref(content);
    return event ? gate_submit_local(store_gate(store), event, error) : NONE;
}

/* Has the event descend from the node, unless a parent is known to already. */
static void depend(const struct store *store, struct parents *parents, uint32_t node)
{
    if (node == NONE || graph_node(store_graph(store), node)->retired)
        return;
    for (uint32_t i = 0; i < parents->count; i++)
        if (kind_is_act(room_kind(store_room(store), node)) &&
            room_knows_act(store_room(store), parents->at[i], node))
            return;
    parents_add(parents, generator_cover(store_graph(store), node));
}

static uint32_t write_after(struct store *store, enum kind kind, json_t *content,
                            const struct message_terms *terms, struct error *error)
{
    const struct parent_policy policy = store_options(store)->policy;
    struct graph *graph = store_graph(store);
    struct parents parents = {0};
    if (graph_totals(graph).width > policy.max_parents) {
        const uint32_t needed[] = {history_last_local(store_history(store)),
                                   room_membership(store_room(store), store_self(store)),
                                   terms->after, terms->key_node};
        for (size_t i = 0; i < COUNT_OF(needed); i++) {
            const struct parents before = parents;
            depend(store, &parents, needed[i]);
            if (parents.count <= policy.max_parents || kind == KIND_JOIN)
                continue;
            /* More dependencies than parents: a dummy event joins the earlier ones. */
            const uint32_t dummy =
                sign_and_store(store, KIND_DUMMY, json_object(), &before, NULL, error);
            if (dummy == NONE) {
                json_decref(content);
                return NONE;
            }
            parents = (struct parents){2, {dummy, parents.at[before.count]}};
        }
    }
    struct survey survey = {0};
    survey_take(&survey, graph, graph_extremities(graph), policy);
    if (parents.count <= policy.max_parents)
        generator_choose(&survey, policy, store_self(store), store_random(store), &parents);
    survey_free(&survey);
    return sign_and_store(store, kind, content, &parents, terms, error);
}

bool author_may(const struct store *store, enum kind kind, struct error *error)
{
    const enum rank rank = membership_rank(store, store_self(store)), needs = kinds[kind].needs;
    if (history_damage(store_history(store)).lost_events > 0 &&
        (rank < needs || needs > RANK_MEMBER))
        return FAIL_AS(ERROR_FORBIDDEN, error, DAMAGED);
    if (kind == KIND_MESSAGE && store_partner(store) != NONE && !store_is_own(store) &&
        succession_of(store_succession(store), store_partner(store)))
        return FAIL_AS(ERROR_FORBIDDEN, error, KEY_IS_REPLACED);
    if (rank >= needs)
        return true;
    if (graph_size(store_graph(store)) == 0)
        return FAIL_AS(ERROR_FORBIDDEN, error,
                       "this device has yet to fetch the room: sync it, or import its export");
    if (rank == RANK_NONE)
        return FAIL_AS(ERROR_FORBIDDEN, error, "%s",
                       membership_advice(store, membership_of_self(store)));
    return FAIL_AS(ERROR_FORBIDDEN, error, "only owners%s may %s",
                   needs == RANK_OWNER ? "" : " and moderators", kinds[kind].verb);
}

uint32_t author_write_dummy(struct store *store, struct error *error)
{
    return author_may(store, KIND_DUMMY, error)
               ? write_after(store, KIND_DUMMY, json_object(),
                             &(struct message_terms){.after = NONE, .key_node = NONE}, error)
               : NONE;
}

bool author_narrow(struct store *store, uint32_t width, struct error *error)
{
    while (graph_totals(store_graph(store)).width > width)
        if (author_write_dummy(store, error) == NONE)
            return false;
    return true;
}

static index_list uncarried_events(struct store *store)
{
    index_list nodes = {0};
    if (store_writer_cache(store)->carried_version != room_version(store_room(store)))
        aftermath_add_uncarried(store_room(store), &nodes);
    if (nodes.count == 0)
        store_writer_cache(store)->carried_version = room_version(store_room(store));
    return nodes;
}

bool author_owes_carrying(struct store *store)
{
    index_list nodes = uncarried_events(store);
    const bool owes = nodes.count > 0;
    VEC_FREE(nodes);
    return owes && membership_rank(store, store_self(store)) > RANK_NONE;
}

/* The dummy event also names every extremity. Among the void events alone, a void ban of this user
 * could look effective. */
static bool carry_some(struct store *store, index_list *nodes, struct error *error)
{
    const uint32_t most = store_options(store)->policy.max_parents;
    if (!author_narrow(store, most - 1, error))
        return false;
    const index_list *extremities = graph_extremities(store_graph(store));
    struct parents parents = {0};
    VEC_EACH (node, *extremities)
        parents_add(&parents, *node);
    while (nodes->count > 0 && parents.count < most)
        parents_add(&parents, nodes->at[--nodes->count]);
    return sign_and_store(store, KIND_DUMMY, json_object(), &parents, NULL, error) != NONE;
}

bool author_carry(struct store *store, struct error *error)
{
    index_list nodes = uncarried_events(store);
    bool ok = nodes.count == 0 || author_may(store, KIND_DUMMY, error);
    while (ok && nodes.count > 0)
        ok = carry_some(store, &nodes, error);
    VEC_FREE(nodes);
    return ok;
}

/* So that the event races with nothing that its sender saw, void events come back first, and an act
 * joins up every extremity. */
static bool prepare_parents(struct store *store, enum kind kind, struct error *error)
{
    if (kind == KIND_JOIN)
        return true;
    if (!author_carry(store, error))
        return false;
    return !kind_is_act(kind) ||
           author_narrow(store, store_options(store)->policy.max_parents, error);
}

uint32_t author_write(struct store *store, enum kind kind, json_t *content, uint32_t after,
                      struct error *error)
{
    if (!author_may(store, kind, error) || !prepare_parents(store, kind, error)) {
        json_decref(content);
        return NONE;
    }
    const uint32_t key_node =
        kind == KIND_MESSAGE ? secrecy_key_node(store_room(store), store_writer_cache(store)->key)
                             : NONE;
    return write_after(store, kind, content,
                       &(struct message_terms){.after = after, .key_node = key_node}, error);
}

uint32_t author_write_message(struct store *store, json_t *content,
                              const struct message_terms *terms, struct error *error)
{
    if (author_may(store, KIND_MESSAGE, error) && author_carry(store, error))
        return write_after(store, KIND_MESSAGE, content, terms, error);
    json_decref(content);
    return NONE;
}

uint32_t author_write_on(struct store *store, enum kind kind, json_t *content,
                         const index_list *nodes, struct error *error)
{
    struct parents parents = {0};
    VEC_EACH (node, *nodes) {
        if (parents.count == MAX_PARENTS) {
            const uint32_t dummy =
                sign_and_store(store, KIND_DUMMY, json_object(), &parents, NULL, error);
            if (dummy == NONE) {
                json_decref(content);
                return NONE;
            }
            parents = (struct parents){1, {dummy}};
        }
        parents_add(&parents, *node);
    }
    return sign_and_store(store, kind, content, &parents, NULL, error);
}
