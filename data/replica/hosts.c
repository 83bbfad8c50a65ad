#include "data/replica/hosts.h"

#include "data/replica/notes.h"
#include "src/room/aftermath.h"

/* By address: `user`, and `told` with the ID of a ban; or nothing, for a relay. */
#define HOSTS_NOTE "hosts"

/* While the room has another address, a removed host that is down is tried this long. */
enum { TELLING_MS = 600000 };

static const json_t *host_at(const struct ledger *ledger, const char *address)
{
    return json_object_get(notes_get(ledger, HOSTS_NOTE), address);
}

/* Takes `host`. NULL removes it. */
static bool set_host(struct ledger *ledger, const char *address, json_t *host, struct error *error)
{
    return notes_set_member(ledger, HOSTS_NOTE, address, host, error);
}

bool hosts_note_member(struct ledger *ledger, const char *address, const struct user_id *host,
                       struct error *error)
{
    const struct id_text id = user_id_text(host);
    if (json_text_is(host_at(ledger, address), "user", id.text))
        return true;
    return set_host(ledger, address, json_pack("{ss}", "user", id.text), error);
}

bool hosts_note_relay(struct ledger *ledger, const char *address, struct error *error)
{
    return hosts_is_known(ledger, address) || set_host(ledger, address, json_object(), error);
}

bool hosts_forget(struct ledger *ledger, const char *address, struct error *error)
{
    return !hosts_is_known(ledger, address) || set_host(ledger, address, NULL, error);
}

bool hosts_is_known(const struct ledger *ledger, const char *address)
{
    return host_at(ledger, address) != NULL;
}

uint32_t hosts_user(const struct ledger *ledger, const char *address)
{
    struct user_id id;
    if (!user_id_parse(json_get_span(host_at(ledger, address), "user"), &id))
        return NONE;
    return room_find_user(ledger_room(ledger), &id);
}

bool hosts_is_removable(const struct ledger *ledger, const char *address)
{
    return json_object_get(host_at(ledger, address), "user") &&
           room_rank(ledger_room(ledger), hosts_user(ledger, address)) < RANK_OWNER;
}

uint32_t hosts_ban(const struct ledger *ledger, const char *address)
{
    const struct room *room = ledger_room(ledger);
    const uint32_t user = hosts_user(ledger, address);
    return aftermath_is_removed(room, user) ? room_membership(room, user) : NONE;
}

void hosts_add_usable_addresses(struct ledger *ledger, string_list *addresses)
{
    string_list all = {0};
    notes_add_addresses(ledger, &all);
    VEC_EACH (address, all)
        if (hosts_ban(ledger, *address) == NONE)
            string_list_add(addresses, *address);
    string_list_free(&all);
}

void hosts_add_addresses_to_dial(struct ledger *ledger, string_list *addresses)
{
    const struct clock *clock = replica_options(ledger_replica(ledger))->clock;
    hosts_add_usable_addresses(ledger, addresses);
    const bool has_other_way = addresses->count > 0;
    const char *address;
    const json_t *host;
    json_object_foreach ((json_t *)notes_get(ledger, HOSTS_NOTE), address, host) {
        const uint32_t node = hosts_ban(ledger, address);
        if (node == NONE)
            continue;
        const struct node *ban = graph_node(ledger_graph(ledger), node);
        const bool is_told = json_text_is(host, "told", event_id_text(&ban->id).text);
        const bool is_recent = clock->wall(clock) - ban->ts < TELLING_MS;
        if (ban->author == ledger_self(ledger) && !is_told && (is_recent || !has_other_way))
            string_list_add(addresses, address);
    }
}

bool hosts_note_told(struct ledger *ledger, const char *address, struct error *error)
{
    const struct id_text ban =
        event_id_text(&graph_node(ledger_graph(ledger), hosts_ban(ledger, address))->id);
    if (json_text_is(host_at(ledger, address), "told", ban.text))
        return true;
    json_t *host = json_deep_copy(host_at(ledger, address));
    json_object_set_new(host, "told", json_string(ban.text));
    return set_host(ledger, address, host, error);
}
