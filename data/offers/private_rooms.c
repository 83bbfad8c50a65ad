#include "data/offers/private_rooms.h"

#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/moves.h"
#include "data/offers/offering.h"
#include "data/replica/forgotten.h"
#include "data/replica/gate.h"
#include "src/base/json.h"
#include "src/room/pair.h"

#include <stdlib.h>
#include <string.h>

/* Set while the other was removed from a room that the two shared, and shares no other. */
#define ESTRANGED_NOTE "estranged"

/* One room for two, and what the rooms that offer it say. */
struct conversation {
    struct user_id other;
    struct room_id room;
    store_list sources;
    bool is_own_offer;
};

struct conversations {
    VEC(struct conversation *) all;
    struct map by_other;
};

struct store *private_rooms_open(struct replica *replica, const struct user_id *other,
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
        ok = gate_submit_local(store_gate(store), root, error) != NONE;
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

static void add_conversations(struct store *source, struct conversations *conversations)
{
    const struct room *room = store_room(source);
    VEC_EACH (each, *offers_standing(store_offers(source))) {
        const struct offer *offer = *each;
        const bool is_own = offer->author == store_self(source);
        const struct user_id *other = is_own ? &offer->to : room_user_id(room, offer->author);
        if (offer->kind != OFFER_PRIVATE || room_find_user(room, other) == NONE ||
            room_find_user(room, other) == store_self(source) ||
            timeline_ignores(store_timeline(source), offer->node))
            continue;
        struct conversation *conversation = map_get(&conversations->by_other, other);
        if (!conversation) {
            conversation = NEW(struct conversation);
            *conversation = (struct conversation){.other = *other, .room = offer->room};
            VEC_PUSH(conversations->all, conversation);
            map_set(&conversations->by_other, other, conversation);
        }
        conversation->is_own_offer |= is_own;
        VEC_DROP(conversation->sources, source);
        VEC_PUSH(conversation->sources, source);
    }
}

static struct conversations gather(const store_list *stores)
{
    struct conversations conversations = {0};
    VEC_EACH (store, *stores)
        if (moves_heeds_offers(*store))
            add_conversations(*store, &conversations);
    return conversations;
}

static void free_conversations(struct conversations *conversations)
{
    VEC_EACH (conversation, conversations->all) {
        VEC_FREE((*conversation)->sources);
        free(*conversation);
    }
    VEC_FREE(conversations->all);
    map_free(&conversations->by_other);
}

static bool is_answered(const struct store *store)
{
    for (uint32_t node = 0; node < graph_size(store_graph(store)); node++)
        if (graph_node(store_graph(store), node)->author == store_self(store) &&
            room_kind(store_room(store), node) == KIND_MESSAGE)
            return true;
    return false;
}

/* One of a former key of the user's is synced for a week, so that its announcement gets there. */
static bool is_being_told(const struct store *store)
{
    const struct clock *clock = store_options(store)->clock;
    const struct announcement *announcement =
        succession_of(store_succession(store), store_former_self(store));
    return announcement &&
           clock->wall(clock) - graph_node(store_graph(store), announcement->node)->ts <
               7LL * 24 * 3600000;
}

bool private_rooms_is_shut(struct store *store)
{
    if (store_partner(store) == NONE)
        return false;
    if (store_self(store) == NONE)
        return !is_being_told(store);
    if (store_successor(store) || store_note(store, IMPOSTOR_NOTE) ||
        user_id_list_has(store_options(store)->ignored,
                         room_user_id(store_room(store), store_partner(store))))
        return true;
    return store_note(store, ESTRANGED_NOTE) && (notes_is_closed(store) || !is_answered(store));
}

/* A third member's server would learn from the room's root who is talking to whom. */
static void add_origins(json_t *origins, struct store *source, const struct user_id *other)
{
    string_list addresses = {0};
    hosts_add_usable_addresses(source, &addresses);
    VEC_EACH (address, addresses) {
        const uint32_t host = hosts_user(source, *address);
        if (host == NONE || host == store_self(source) ||
            ID_EQUAL(room_user_id(store_room(source), host), other))
            notes_add_origin(origins, source, *address);
    }
    string_list_free(&addresses);
}

/* A room that has moved may be in a thief's hands, so it can add addresses and take none away. It
 * counts only until the conversation is offered elsewhere. */
static json_t *choose_origins(const struct conversation *conversation, const struct store *store)
{
    json_t *origins = json_object();
    bool is_left_behind = true;
    VEC_EACH (source, conversation->sources)
        is_left_behind &= store_successor(*source) != NULL;
    if (is_left_behind)
        json_object_update(origins, (json_t *)store_note(store, ORIGINS_NOTE));
    VEC_EACH (source, conversation->sources)
        if (is_left_behind ? json_object_size(origins) < MAX_ADDRESSES : !store_successor(*source))
            add_origins(origins, *source, &conversation->other);
    return origins;
}

static bool write_offer(struct store *shared, struct store *store, const struct user_id *other,
                        struct error *error)
{
    user_id_list recipients = {0};
    VEC_PUSH(recipients, *other);
    const struct offer_terms terms = {OFFER_PRIVATE, other, &recipients, NULL};
    const bool ok = offering_write(shared, store, &terms, error);
    VEC_FREE(recipients);
    return ok;
}

/* Once both have moved, it is offered in the new room, and so takes that room's addresses. */
static bool follow_moves(struct conversation *conversation, struct store *store,
                         store_list *touched, struct error *error)
{
    struct store *home = NULL;
    VEC_EACH (source, conversation->sources) {
        if (!store_successor(*source))
            return true;
        struct store *successor = moves_latest(*source);
        if (membership_is_in(successor, RANK_MEMBER) &&
            offering_has_come(successor, &conversation->other))
            home = successor;
    }
    if (!home || store_successor(home) || !is_answered(store))
        return true;
    VEC_PUSH(conversation->sources, home);
    VEC_PUSH(*touched, home);
    VEC_PUSH(*touched, store);
    return write_offer(home, store, &conversation->other, error);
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

static bool is_forgotten(const struct store *source, const struct room_id *room)
{
    return !replica_holds(replica_of(source), room) &&
           forgotten_has(store_options(source)->disk, room);
}

/* The title is the name in the shared room, where a look-alike shows a piece of its key. */
static bool tend(struct conversation *conversation, store_list *touched, struct error *error)
{
    struct store *source = conversation->sources.at[0];
    struct store *store = replica_find(replica_of(source), &conversation->room);
    if (store ? store_note(store, FORGOTTEN_NOTE) != NULL
              : is_forgotten(source, &conversation->room))
        return true;
    if (!store || graph_size(store_graph(store)) == 0)
        store = private_rooms_open(replica_of(source), &conversation->other, error);
    if (store && store_successor(store))
        return true;
    if (!store || !follow_moves(conversation, store, touched, error))
        return false;
    json_t *origins = choose_origins(conversation, store);
    const bool owes_nick = graph_size(store_graph(store)) > 1 && lacks_nick(store) &&
                           *names_nick(store_names(source), store_self(source));
    if (owes_nick || !json_equal(origins, store_note(store, ORIGINS_NOTE)))
        VEC_PUSH(*touched, store);
    if (!notes_keep(store, ORIGINS_NOTE, origins, error))
        return false;
    const char *title = names_display(store_names(source),
                                      room_find_user(store_room(source), &conversation->other));
    if (!notes_keep(store, "title", json_string(title), error))
        return false;
    if (notes_is_closed(store) && !private_rooms_is_shut(store) && has_news(store) &&
        !store_set_note(store, "closed", NULL, error))
        return false;
    return !owes_nick || give_nick(store, source, error);
}

static bool shares_a_room(const store_list *stores, const struct user_id *other)
{
    VEC_EACH (store, *stores)
        if (store_partner(*store) == NONE && membership_is_in(*store, RANK_MEMBER) &&
            room_rank(store_room(*store), room_find_user(store_room(*store), other)) > RANK_NONE)
            return true;
    return false;
}

static bool note_the_estranged(const store_list *stores, store_list *touched, struct error *error)
{
    struct map removed = {0};
    bool ok = true;
    VEC_EACH (store, *stores)
        for (uint32_t user = 0; user < room_user_count(store_room(*store)); user++)
            if (offers_is_removed(store_offers(*store), user))
                map_set(&removed, room_user_id(store_room(*store), user), *store);
    VEC_EACH (store, *stores) {
        if (store_partner(*store) == NONE || store_is_own(*store))
            continue;
        const struct user_id *other = room_user_id(store_room(*store), store_partner(*store));
        const bool is_estranged = map_get(&removed, other) && !shares_a_room(stores, other);
        if (!is_estranged && store_note(*store, ESTRANGED_NOTE))
            VEC_PUSH(*touched, *store);
        ok = notes_keep(*store, ESTRANGED_NOTE, is_estranged ? json_true() : NULL, error) && ok;
    }
    map_free(&removed);
    return ok;
}

static struct store *store_of(const struct conversation *conversation)
{
    return replica_find(replica_of(conversation->sources.at[0]), &conversation->room);
}

static uint32_t count_unanswered(const struct conversations *conversations)
{
    uint32_t count = 0;
    VEC_EACH (conversation, conversations->all) {
        struct store *store = store_of(*conversation);
        count += store && !(*conversation)->is_own_offer && !private_rooms_is_shut(store) &&
                 !is_answered(store);
    }
    return count;
}

static uint32_t seniority_of(const struct conversation *conversation)
{
    return room_find_user(store_room(conversation->sources.at[0]), &conversation->other);
}

static int by_seniority(const void *left, const void *right)
{
    const struct conversation *a = *(struct conversation *const *)left,
                              *b = *(struct conversation *const *)right;
    const uint32_t first = seniority_of(a), second = seniority_of(b);
    return first == second ? memcmp(&a->other, &b->other, KEY_BYTES)
                           : (first > second) - (first < second);
}

void private_rooms_add_requests(struct store *source, offer_list *requests)
{
    VEC_EACH (offer, *offers_standing(store_offers(source)))
        if ((*offer)->kind == OFFER_PRIVATE && offers_is_first(store_offers(source), *offer) &&
            !timeline_ignores(store_timeline(source), (*offer)->node) &&
            !replica_find(replica_of(source), &(*offer)->room) &&
            !is_forgotten(source, &(*offer)->room))
            VEC_PUSH(*requests, *offer);
}

static bool note_requests(struct store *source, store_list *touched, struct error *error)
{
    offer_list requests = {0};
    if (moves_heeds_offers(source))
        private_rooms_add_requests(source, &requests);
    json_t *count = requests.count > 0 ? json_integer(requests.count) : NULL;
    if (requests.count > json_integer_value(store_note(source, REQUESTS_NOTE)))
        VEC_PUSH(*touched, source);
    VEC_FREE(requests);
    return notes_keep(source, REQUESTS_NOTE, count, error);
}

bool private_rooms_tend(const store_list *stores, store_list *touched, struct error *error)
{
    struct conversations conversations = gather(stores);
    bool ok = note_the_estranged(stores, touched, error);
    uint32_t unanswered = count_unanswered(&conversations);
    if (conversations.all.count > 1)
        qsort(conversations.all.at, conversations.all.count, VEC_ITEM_SIZE(conversations.all),
              by_seniority);
    VEC_EACH (conversation, conversations.all)
        if (store_of(*conversation) || (*conversation)->is_own_offer ||
            unanswered++ < MAX_UNANSWERED)
            ok = tend(*conversation, touched, error) && ok;
    free_conversations(&conversations);
    VEC_EACH (store, *stores)
        ok = note_requests(*store, touched, error) && ok;
    return ok;
}

static bool offer_once(struct store *shared, struct store *store, const struct user_id *other,
                       struct error *error)
{
    VEC_EACH (offer, *offers_standing(store_offers(shared)))
        if ((*offer)->kind == OFFER_PRIVATE && ID_EQUAL(&(*offer)->room, store_id(store)))
            return true;
    return write_offer(shared, store, other, error);
}

struct store *private_rooms_start(struct store *shared, const struct user_id *other,
                                  struct error *error)
{
    if (ID_EQUAL(other, &store_options(shared)->user->id)) {
        error_set(error, "that is you");
        return NULL;
    }
    struct store *store = private_rooms_open(replica_of(shared), other, error);
    if (!store || !offer_once(shared, store, other, error))
        return NULL;
    if (notes_is_closed(store) && !(store_set_note(store, "closed", NULL, error) &&
                                    store_set_note(store, FORGOTTEN_NOTE, NULL, error)))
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
