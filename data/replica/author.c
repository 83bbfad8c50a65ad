#include "data/replica/author.h"

#include "data/replica/gate.h"
#include "data/replica/membership.h"
#include "src/room/aftermath.h"
#include "src/room/secrecy.h"

#include <sodium.h>

#define DAMAGED "the room's file is damaged: sync it first"

static uint32_t sign_and_store(struct store *store, enum kind kind, json_t *content,
                               const struct parents *parents, struct error *error)
{
    const struct replica_options *options = store_options(store);
    const struct graph *graph = store_graph(store);
    struct event_id ids[MAX_PARENTS];
    for (uint32_t i = 0; i < parents->count; i++)
        ids[i] = graph_node(graph, parents->at[i])->id;
    const struct event_draft draft = {store_id(store),
                                      kinds[kind].type,
                                      content,
                                      ids,
                                      parents->count,
                                      graph_depth_after(graph, parents),
                                      options->clock->wall(options->clock)};
    struct event *event = event_sign(&draft, options->user, error);
    json_decref(content);
    return event ? gate_offer_local(store_gate(store), event, error) : NONE;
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

static uint32_t write_after(struct store *store, enum kind kind, json_t *content, uint32_t after,
                            uint32_t key_node, struct error *error)
{
    const struct parent_policy policy = store_options(store)->policy;
    struct graph *graph = store_graph(store);
    struct parents parents = {0};
    if (graph_totals(graph).width > policy.max_parents) {
        const uint32_t needed[] = {history_last_local(store_history(store)),
                                   room_membership(store_room(store), store_self(store)), after,
                                   key_node};
        for (size_t i = 0; i < COUNT_OF(needed); i++) {
            const struct parents before = parents;
            depend(store, &parents, needed[i]);
            if (parents.count <= policy.max_parents || kind == KIND_JOIN)
                continue;
            /* More dependencies than parents: a dummy event joins the earlier ones. */
            const uint32_t dummy = sign_and_store(store, KIND_DUMMY, json_object(), &before, error);
            if (dummy == NONE) {
                json_decref(content);
                return NONE;
            }
            parents = (struct parents){2, {dummy, parents.at[before.count]}};
        }
    }
    struct survey survey = {0};
    survey_take(&survey, graph, graph_extremities(graph));
    if (parents.count <= policy.max_parents)
        generator_choose(&survey, policy, store_self(store), store_random(store), &parents);
    survey_free(&survey);
    return sign_and_store(store, kind, content, &parents, error);
}

bool author_may(const struct store *store, enum kind kind, struct error *error)
{
    const enum rank rank = membership_rank(store, store_self(store)), needs = kinds[kind].needs;
    if (history_damage(store_history(store)).lost_events > 0 &&
        (rank < needs || needs > RANK_MEMBER))
        return FAIL(error, DAMAGED);
    if (rank >= needs)
        return true;
    if (rank == RANK_NONE)
        return FAIL(error, "%s", membership_advice(membership_of_self(store)));
    return FAIL(error, "only owners%s may %s", needs == RANK_OWNER ? "" : " and moderators",
                kinds[kind].verb);
}

uint32_t author_write_dummy(struct store *store, struct error *error)
{
    return author_may(store, KIND_DUMMY, error)
               ? write_after(store, KIND_DUMMY, json_object(), NONE, NONE, error)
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
    return sign_and_store(store, KIND_DUMMY, json_object(), &parents, error) != NONE;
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
    return write_after(store, kind, content, after, key_node, error);
}

uint32_t author_write_on(struct store *store, enum kind kind, json_t *content,
                         const index_list *nodes, struct error *error)
{
    struct parents parents = {0};
    VEC_EACH (node, *nodes) {
        if (parents.count == MAX_PARENTS) {
            const uint32_t dummy =
                sign_and_store(store, KIND_DUMMY, json_object(), &parents, error);
            if (dummy == NONE) {
                json_decref(content);
                return NONE;
            }
            parents = (struct parents){1, {dummy}};
        }
        parents_add(&parents, *node);
    }
    return sign_and_store(store, kind, content, &parents, error);
}

/* Writes as many events as the seals and wraps need. */
static bool share(struct store *store, const struct room_secret *secret,
                  const index_list *recipients, const index_list *wrapped, struct error *error)
{
    for (uint32_t sealed = 0, wraps = 0; sealed < recipients->count || wraps < wrapped->count;) {
        const uint32_t seal_count = MIN(recipients->count - sealed, MAX_SEALS_PER_EVENT),
                       wrap_count = MIN(wrapped->count - wraps, MAX_WRAPS_PER_EVENT);
        json_t *content =
            keyring_share(store_keyring(store), secret, recipients->at + sealed, seal_count,
                          wrap_count ? wrapped->at + wraps : NULL, wrap_count);
        if (author_write(store, KIND_KEY, content, NONE, error) == NONE)
            return false;
        sealed += seal_count;
        wraps += wrap_count;
    }
    return true;
}

/* A lost event may be a removal, so the list of readers cannot be trusted until it is back. */
static bool knows_readers(const struct store *store)
{
    return history_damage(store_history(store)).lost_events == 0;
}

static index_list held_current_keys(struct store *store)
{
    index_list keys = {0};
    key_audit_current_keys(store_key_audit(store), &keys);
    return keys;
}

bool author_owes_keys(struct store *store)
{
    if (membership_rank(store, store_self(store)) == RANK_NONE || !knows_readers(store))
        return false;
    index_list keys = held_current_keys(store), lacking = {0};
    VEC_EACH (key, keys)
        key_audit_lacking(store_key_audit(store), *key, &lacking);
    const bool owes =
        lacking.count > 0 || key_audit_unreported_seal(store_key_audit(store)) != NONE;
    VEC_FREE(lacking);
    VEC_FREE(keys);
    return owes;
}

static bool report_false_seals(struct store *store, struct error *error)
{
    for (uint32_t node; (node = key_audit_unreported_seal(store_key_audit(store))) != NONE;) {
        const struct id_text id = event_id_text(&graph_node(store_graph(store), node)->id);
        json_t *content = json_pack("{ss}", "event", id.text);
        if (author_write(store, KIND_KEY_REQUEST, content, node, error) == NONE)
            return false;
    }
    return true;
}

bool author_give_keys(struct store *store, struct error *error)
{
    index_list keys = held_current_keys(store), lacking = {0};
    bool ok = report_false_seals(store, error);
    for (uint32_t i = 0; ok && i < keys.count && knows_readers(store); i++) {
        lacking.count = 0;
        key_audit_lacking(store_key_audit(store), keys.at[i], &lacking);
        ok = share(store, keyring_open(store_keyring(store), keys.at[i]), &lacking,
                   &(index_list){0}, error);
    }
    VEC_FREE(lacking);
    VEC_FREE(keys);
    return ok;
}

/* The latest, so that writers who made keys at once settle on one. */
static uint32_t choose_key(struct store *store)
{
    index_list keys = held_current_keys(store);
    uint32_t chosen = NONE;
    VEC_EACH (key, keys)
        if (secrecy_key_is_safe(store_room(store), *key) &&
            (chosen == NONE ||
             graph_loses_tie(store_graph(store), secrecy_key_node(store_room(store), chosen),
                             secrecy_key_node(store_room(store), *key))))
            chosen = *key;
    VEC_FREE(keys);
    return chosen;
}

static bool make_key(struct store *store, struct error *error)
{
    if (!knows_readers(store))
        return FAIL(error, DAMAGED);
    index_list older = held_current_keys(store), readers = {0};
    struct room_secret secret;
    randombytes_buf(&secret, sizeof secret);
    secrecy_readers(store_room(store), &readers);
    const bool ok = share(store, &secret, &readers, &older, error);
    sodium_memzero(&secret, sizeof secret);
    VEC_FREE(readers);
    VEC_FREE(older);
    return ok;
}

bool author_prepare_key(struct store *store, struct error *error)
{
    /* What comes back may hold keys. */
    if (!author_carry(store, error))
        return false;
    if (store_writer_cache(store)->key_version > 0 &&
        store_writer_cache(store)->key_version == room_version(store_room(store)))
        return true;
    if (!(choose_key(store) == NONE ? make_key(store, error) : author_give_keys(store, error)))
        return false;
    store_writer_cache(store)->key = choose_key(store);
    if (store_writer_cache(store)->key == NONE)
        return FAIL(error, "the room changed while its key was being made: try again");
    store_writer_cache(store)->key_version = room_version(store_room(store));
    return true;
}

uint32_t author_write_secret(struct store *store, enum kind kind, json_t *plain, uint32_t after,
                             struct error *error)
{
    char *text = json_dumps(plain, JSON_COMPACT);
    uint32_t node = NONE;
    /* What is nested too deep for jansson to read back must not be sent. */
    json_t *read_back = text ? json_parse(span_of(text), error) : NULL;
    json_decref(read_back);
    if (!text)
        error_set(error, "the text is not valid UTF-8");
    else if (read_back && author_may(store, kind, error) && author_prepare_key(store, error))
        node = author_write(store, kind,
                            keyring_encrypt(store_keyring(store), store_writer_cache(store)->key,
                                            kind, span_of(text)),
                            after, error);
    free(text);
    json_decref(plain);
    return node;
}
