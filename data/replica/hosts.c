#include "data/replica/hosts.h"

#include "data/replica/notes.h"
#include "src/room/aftermath.h"

/* By address: `user`, and `told` with the ID of a ban; or nothing, for a relay. */
#define HOSTS_NOTE "hosts"

/* While the room has another address, a removed host that is down is tried this long. */
enum { TELLING_MS = 600000 };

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

bool hosts_note_told(struct store *store, const char *address, struct error *error)
{
    const struct id_text ban =
        event_id_text(&graph_node(store_graph(store), hosts_ban(store, address))->id);
    if (json_text_is(host_at(store, address), "told", ban.text))
        return true;
    json_t *host = json_deep_copy(host_at(store, address));
    json_object_set_new(host, "told", json_string(ban.text));
    return set_host(store, address, host, error);
}
