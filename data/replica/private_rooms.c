#include "data/replica/private_rooms.h"

#include "data/replica/gate.h"
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "data/replica/offering.h"
#include "src/base/json.h"
#include "src/room/pair.h"

#include <string.h>

/* One room for two, and what the rooms that offer it say. */
struct conversation {
    struct user_id other;
    struct room_id room;
    store_list sources;
};

typedef VEC(struct conversation) conversation_list;

static struct store *open_pair(struct replica *replica, const struct user_id *other,
                               struct error *error)
{
    struct event *root = pair_root(replica_options(replica)->user, other, error);
    struct store *store = root ? replica_open(replica, &root->room, error) : NULL;
    if (!store || !store_begin(store, error)) {
        event_free(root);
        return NULL;
    }
    bool ok = true;
    if (graph_size(store_graph(store)) == 0)
        ok = gate_offer_local(store_gate(store), root, error) != NONE;
    else
        event_free(root);
    return store_end(store, ok, error) ? store : NULL;
}

struct store *private_rooms_find(struct replica *replica, const struct user_id *other)
{
    struct error why_not;
    struct event *root = pair_root(replica_options(replica)->user, other, &why_not);
    struct store *store = root ? replica_find(replica, &root->room) : NULL;
    event_free(root);
    return store;
}

static void add_conversations(struct store *source, conversation_list *conversations)
{
    const struct user_id *self = &store_options(source)->user->id;
    const struct room *room = store_room(source);
    offer_list offers = {0};
    offers_add_standing(store_offers(source), &offers);
    VEC_EACH (each, offers) {
        const struct offer *offer = *each;
        const struct user_id *author =
            room_user_id(room, graph_node(room_graph(room), offer->node)->author);
        const struct user_id *other = ID_EQUAL(author, self) ? &offer->to : author;
        if (offer->kind != OFFER_PRIVATE || room_find_user(room, other) == NONE ||
            timeline_ignores(store_timeline(source), offer->node))
            continue;
        uint32_t at = 0;
        while (at < conversations->count && !ID_EQUAL(&conversations->at[at].other, other))
            at++;
        if (at == conversations->count)
            VEC_PUSH(*conversations, {.other = *other, .room = offer->room});
        VEC_DROP(conversations->at[at].sources, source);
        VEC_PUSH(conversations->at[at].sources, source);
    }
    VEC_FREE(offers);
}

/* A third member's server would learn from the room's root who is talking to whom. */
static void add_sponsors(json_t *sponsors, struct store *source, const struct user_id *other)
{
    string_list addresses = {0};
    hosts_add_usable_addresses(source, &addresses);
    VEC_EACH (address, addresses) {
        const uint32_t host = hosts_user(source, *address);
        if (host == NONE || host == store_self(source) ||
            ID_EQUAL(room_user_id(store_room(source), host), other))
            notes_add_sponsor(sponsors, source, *address);
    }
    string_list_free(&addresses);
}

/* Takes the value. Most calls change nothing, and then take no lock. */
static bool keep_note(struct store *store, const char *name, json_t *value, struct error *error)
{
    if (!json_equal(store_note(store, name), value))
        return store_set_note(store, name, value, error);
    json_decref(value);
    return true;
}

static bool has_news(struct store *store)
{
    const struct graph *graph = store_graph(store);
    for (json_int_t node = json_integer_value(store_note(store, CLOSED_AT_NOTE));
         node < graph_size(graph); node++)
        if (room_kind(store_room(store), (uint32_t)node) == KIND_MESSAGE &&
            !timeline_ignores(store_timeline(store), (uint32_t)node))
            return true;
    return false;
}

static bool give_nick(struct store *store, struct store *source, struct error *error)
{
    const char *nick = names_nick(store_names(source), store_self(source));
    return !*nick || action_set_text(store, KIND_NICK, nick, error);
}

static bool lacks_nick(const struct store *store)
{
    return room_nick(store_room(store), store_self(store)) == NONE;
}

/* The title is the name in the shared room, where a look-alike shows a piece of its key. */
static bool tend(const struct conversation *conversation, store_list *touched, struct error *error)
{
    struct store *source = conversation->sources.at[0];
    struct store *store = replica_find(replica_of(source), &conversation->room);
    const bool is_known =
        store && store_partner(store) != NONE &&
        ID_EQUAL(room_user_id(store_room(store), store_partner(store)), &conversation->other);
    if (!is_known)
        store = open_pair(replica_of(source), &conversation->other, error);
    if (!store)
        return false;

    const bool is_new = !store_note(store, "title");
    const bool owes_nick = graph_size(store_graph(store)) > 1 && lacks_nick(store) &&
                           *names_nick(store_names(source), store_self(source));
    if (is_new || owes_nick)
        VEC_PUSH(*touched, store);
    json_t *sponsors = json_object();
    VEC_EACH (each, conversation->sources)
        add_sponsors(sponsors, *each, &conversation->other);
    if (!keep_note(store, SPONSORS_NOTE, sponsors, error))
        return false;
    const char *title = names_display(store_names(source),
                                      room_find_user(store_room(source), &conversation->other));
    if (!keep_note(store, "title", json_string(title), error))
        return false;
    if (notes_is_closed(store) && has_news(store) && !store_set_note(store, "closed", NULL, error))
        return false;
    return !owes_nick || give_nick(store, source, error);
}

static void free_conversations(conversation_list *conversations)
{
    VEC_EACH (conversation, *conversations)
        VEC_FREE(conversation->sources);
    VEC_FREE(*conversations);
}

bool private_rooms_tend(const store_list *stores, store_list *touched, struct error *error)
{
    conversation_list conversations = {0};
    bool ok = true;
    VEC_EACH (store, *stores)
        if (membership_of_self(*store) == MEMBERSHIP_MEMBER && !notes_is_closed(*store))
            add_conversations(*store, &conversations);
    VEC_EACH (conversation, conversations)
        ok = tend(conversation, touched, error) && ok;
    free_conversations(&conversations);
    return ok;
}

static bool offer_once(struct store *shared, struct store *store, const struct user_id *other,
                       struct error *error)
{
    conversation_list conversations = {0};
    bool is_offered = false;
    add_conversations(shared, &conversations);
    VEC_EACH (conversation, conversations)
        is_offered |= ID_EQUAL(&conversation->other, other);
    free_conversations(&conversations);
    if (is_offered)
        return true;

    user_id_list recipients = {0};
    VEC_PUSH(recipients, *other);
    const struct offer_terms terms = {OFFER_PRIVATE, other, &recipients, NULL};
    const bool ok = offering_write(shared, store, &terms, error);
    VEC_FREE(recipients);
    return ok;
}

struct store *private_rooms_start(struct store *shared, const struct user_id *other,
                                  struct error *error)
{
    struct store *store = open_pair(replica_of(shared), other, error);
    if (!store || !offer_once(shared, store, other, error))
        return NULL;
    if (notes_is_closed(store) && !store_set_note(store, "closed", NULL, error))
        return NULL;
    if (lacks_nick(store) && !give_nick(store, shared, error))
        return NULL;

    store_list stores = {0}, touched = {0};
    replica_add_open(replica_of(shared), &stores);
    const bool ok = private_rooms_tend(&stores, &touched, error);
    VEC_FREE(stores);
    VEC_FREE(touched);
    return ok ? store : NULL;
}
