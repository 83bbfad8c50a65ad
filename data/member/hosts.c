#include "data/member/hosts.h"

#include "data/member/notes.h"
#include "src/room/aftermath.h"

#include <stdlib.h>

/* By address: `user`, and `told` with the ID of the last news for it. A relay has no `user`. */
#define HOSTS_NOTE "hosts"

/* While the room has another address, a removed host that is down is tried this long. */
enum { TELLING_MS = 600000 };
/* An address that the room has dropped is tried for a week, if one of its latest lists had it. */
enum { FAREWELL_MS = 7 * 24 * 3600000, RECENT_LISTS = 16 };

static const json_t *host_at(const struct store *store, const char *address)
{
    return json_object_get(store_note(store, HOSTS_NOTE), address);
}

/* Takes `host`. NULL removes it. */
static bool set_host(struct store *store, const char *address, json_t *host, struct error *error)
{
    return notes_set_member(store, HOSTS_NOTE, address, host, error);
}

bool hosts_note_member(struct store *store, const char *address, const struct user_id *host,
                       struct error *error)
{
    const struct id_text id = user_id_text(host);
    if (json_text_is(host_at(store, address), "user", id.text))
        return true;
    return set_host(store, address, json_pack("{ss}", "user", id.text), error);
}

bool hosts_note_relay(struct store *store, const char *address, struct error *error)
{
    return hosts_is_known(store, address) || set_host(store, address, json_object(), error);
}

bool hosts_forget(struct store *store, const char *address, struct error *error)
{
    return !hosts_is_known(store, address) || set_host(store, address, NULL, error);
}

bool hosts_is_known(const struct store *store, const char *address)
{
    return host_at(store, address) != NULL;
}

uint32_t hosts_user(const struct store *store, const char *address)
{
    struct user_id id;
    if (!user_id_parse(json_get_span(host_at(store, address), "user"), &id))
        return NONE;
    return room_find_user(store_room(store), &id);
}

bool hosts_is_removable(const struct store *store, const char *address)
{
    return json_object_get(host_at(store, address), "user") &&
           room_rank(store_room(store), hosts_user(store, address)) < RANK_OWNER;
}

uint32_t hosts_ban(const struct store *store, const char *address)
{
    const struct room *room = store_room(store);
    const uint32_t user = hosts_user(store, address);
    return aftermath_is_removed(room, user) ? room_membership(room, user) : NONE;
}

void hosts_add_usable_addresses(struct store *store, string_list *addresses)
{
    string_list all = {0};
    notes_add_addresses(store, &all);
    VEC_EACH (address, all)
        if (hosts_ban(store, *address) == NONE)
            string_list_add(addresses, *address);
    string_list_free(&all);
}

void hosts_add_addresses_to_dial(struct store *store, string_list *addresses)
{
    const struct clock *clock = store_options(store)->clock;
    hosts_add_usable_addresses(store, addresses);
    const bool has_other_way = addresses->count > 0;
    const char *address;
    const json_t *host;
    json_object_foreach ((json_t *)store_note(store, HOSTS_NOTE), address, host) {
        const uint32_t node = hosts_ban(store, address);
        if (node == NONE)
            continue;
        const struct node *ban = graph_node(store_graph(store), node);
        const bool is_told = json_text_is(host, "told", event_id_text(&ban->id).text);
        const bool is_recent = clock->wall(clock) - ban->ts < TELLING_MS;
        if (ban->author == store_self(store) && !is_told && (is_recent || !has_other_way))
            string_list_add(addresses, address);
    }
}

static bool may_be_undone(const struct room *room, uint32_t end)
{
    return room_kind(room, end) == KIND_ADDRESSES && room_sender_rank(room, end) == RANK_MODERATOR;
}

/* The event that took this list of addresses out of force, if it is for this user to make that
 * known; else NONE. Whoever replaces a list knows of it, but any moderator may be the first to meet
 * a race. */
static uint32_t end_of_list(const struct store *store, uint32_t list, uint32_t current)
{
    const struct room *room = store_room(store);
    const struct clock *clock = store_options(store)->clock;
    uint32_t end = room_is_void(room, list) ? list : current;
    while (end != NONE && room_is_void(room, end))
        end = room_void_cause(room, end);
    if (list == current || end == NONE || !aftermath_was_seen(room, list))
        return NONE;
    const struct node *event = graph_node(room_graph(room), end);
    const bool is_race = !room_knows_act(room, end, list);
    const bool is_duty = event->author == store_self(store) || may_be_undone(room, end) ||
                         (is_race && room_rank(room, store_self(store)) >= RANK_MODERATOR);
    return is_duty && clock->wall(clock) - event->ts < FAREWELL_MS ? end : NONE;
}

void hosts_add_farewells(struct store *store, farewell_list *farewells)
{
    const struct room *room = store_room(store);
    const uint32_t current = room_setting(room, KIND_ADDRESSES);
    string_list seen = {0};
    uint32_t list = room_setting_before(room, KIND_ADDRESSES, NONE);
    for (uint32_t count = 0; list != NONE && count < RECENT_LISTS;
         count++, list = room_setting_before(room, KIND_ADDRESSES, list)) {
        const uint32_t end = end_of_list(store, list, current);
        if (end != NONE && seen.count == 0)
            notes_add_addresses(store, &seen);
        /* With no address left, there is nowhere to send anyone. */
        if (end == NONE || seen.count == 0)
            continue;
        const struct event_id *news = &graph_node(room_graph(room), end)->id;
        uint32_t at = seen.count;
        for (notes_add_addresses_in(store, list, &seen); at < seen.count; at++)
            if (hosts_ban(store, seen.at[at]) == NONE && farewells->count < MAX_ADDRESSES &&
                (may_be_undone(room, end) || room_is_void(room, list) ||
                 !json_text_is(host_at(store, seen.at[at]), "told", event_id_text(news).text)))
                VEC_PUSH(*farewells, {copy_string(seen.at[at]), *news});
    }
    string_list_free(&seen);
}

void farewell_list_free(farewell_list *farewells)
{
    VEC_EACH (farewell, *farewells)
        free(farewell->address);
    VEC_FREE(*farewells);
}

bool hosts_note_told(struct store *store, const char *address, uint32_t node, struct error *error)
{
    const struct id_text news = event_id_text(&graph_node(store_graph(store), node)->id);
    if (json_text_is(host_at(store, address), "told", news.text))
        return true;
    json_t *host = json_pack("{ss}", "told", news.text);
    json_object_update_missing(host, (json_t *)host_at(store, address));
    return set_host(store, address, host, error);
}
