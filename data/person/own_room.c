#include "data/person/own_room.h"

#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/private_rooms.h"
#include "src/room/pair.h"

struct store *own_room_find(struct replica *replica)
{
    return replica_options(replica)->user ? replica_find(replica, replica_own_room(replica)) : NULL;
}

bool own_room_is_on_disk(struct replica *replica)
{
    return own_room_find(replica) || replica_holds(replica, replica_own_room(replica));
}

struct store *own_room_make(struct replica *replica, struct error *error)
{
    const bool is_new = !replica_holds(replica, replica_own_room(replica));
    struct store *own = private_rooms_open(replica, &replica_options(replica)->user->id, error);
    return own && (!is_new || store_set_note(own, "closed", json_true(), error)) ? own : NULL;
}

/* Of the rooms at one address, one with a token serves best, and then one that the user is in. */
static void add_origins(json_t *origins, struct store *source)
{
    string_list addresses = {0};
    hosts_add_usable_addresses(source, &addresses);
    VEC_EACH (address, addresses) {
        const uint32_t host = hosts_user(source, *address);
        const json_t *known = json_object_get(origins, *address);
        if (host != NONE && host != store_self(source))
            continue;
        if (known ? !json_object_get(known, "token") && notes_token(source, *address)
                  : json_object_size(origins) < MAX_ADDRESSES)
            notes_add_origin(origins, source, *address);
    }
    string_list_free(&addresses);
}

static json_t *choose_origins(const store_list *stores)
{
    json_t *origins = json_object();
    VEC_EACH (store, *stores)
        if (store_partner(*store) == NONE && membership_is_in(*store, RANK_MEMBER) &&
            !store_successor(*store))
            add_origins(origins, *store);
    VEC_EACH (store, *stores)
        if (!notes_is_closed(*store) &&
            (graph_size(store_graph(*store)) == 0 || membership_is_heir(*store)))
            add_origins(origins, *store);
    return origins;
}

static bool has_new_note(struct store *own)
{
    struct entry entry;
    const json_int_t first = json_integer_value(store_note(own, CLOSED_AT_NOTE));
    for (uint32_t node = graph_size(store_graph(own)); node-- > first;) {
        if (!store_has_content(own, node) || !timeline_peek(store_timeline(own), node, &entry))
            continue;
        const bool is_note = entry_is_readable(&entry);
        entry_free(&entry);
        if (is_note)
            return true;
    }
    return false;
}

/* With no room left to go by, it stays where it was, to tell the other devices so. */
bool own_room_tend(struct store *own, const store_list *stores, store_list *touched,
                   struct error *error)
{
    json_t *origins = choose_origins(stores);
    if (json_object_size(origins) == 0 || json_equal(origins, store_note(own, ORIGINS_NOTE))) {
        json_decref(origins);
    } else {
        VEC_PUSH(*touched, own);
        if (!store_set_note(own, ORIGINS_NOTE, origins, error))
            return false;
    }
    return !notes_is_closed(own) || !has_new_note(own) ||
           store_set_note(own, "closed", NULL, error);
}

bool own_room_pin_addresses(struct store *own, struct error *error)
{
    string_list addresses = {0};
    bool ok = true;
    notes_add_addresses(own, &addresses);
    VEC_EACH (address, addresses)
        ok = ok && notes_remember_address(own, *address, NULL, error);
    string_list_free(&addresses);
    return ok;
}
