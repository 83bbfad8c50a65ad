/* Commands about a room as a whole, and about the user. */
#include "data/replica/actions.h"
#include "data/replica/author.h"
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "lib/resolve.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"

bool run_whoami(struct invocation *call)
{
    say(call->out, "%s", user_id_text(&call->client->user->id).text);
    return true;
}

bool run_nick(struct invocation *call)
{
    const char *nick = argument(call, 0);
    store_list stores = {0};
    bool ok = action_check_text(KIND_NICK, nick, &call->error) &&
              home_remember(&call->client->home, "nick", nick, &call->error) &&
              resolve_all_rooms(call->client->replica, &stores, &call->error);
    for (uint32_t i = 0; ok && i < stores.count; i++) {
        struct store *store = call->store = stores.at[i];
        if (membership_rank(store, store_self(store)) > RANK_NONE &&
            strcmp(names_nick(store_names(store), store_self(store)), nick) != 0)
            ok = wrote(call, action_set_text(store, KIND_NICK, nick, &call->error));
    }
    call->store = NULL;
    VEC_FREE(stores);
    return ok;
}

static const char *remark_on(struct store *store)
{
    static const char *const remarks[] = {[MEMBERSHIP_NONE] = " (not a member)",
                                          [MEMBERSHIP_MEMBER] = "",
                                          [MEMBERSHIP_WAITING] = " (waiting to be admitted)",
                                          [MEMBERSHIP_REMOVED] = " (removed)"};
    if (graph_totals(store_graph(store)).events == 0)
        return " (not fetched yet)";
    if (store_partner(store) != NONE)
        return " (private)";
    return remarks[membership_of_self(store)];
}

bool run_rooms(struct invocation *call)
{
    store_list stores = {0};
    const bool ok = resolve_all_rooms(call->client->replica, &stores, &call->error);
    VEC_EACH (each, stores) {
        struct store *store = *each;
        const struct id_text id = room_id_text(store_id(store));
        const struct graph_totals totals = graph_totals(store_graph(store));
        const enum rank rank = membership_rank(store, store_self(store));
        const char *name = store_title(store);
        if (notes_is_closed(store))
            continue;
        const bool is_private = store_partner(store) != NONE;
        const struct id_text partner =
            is_private ? user_id_text(room_user_id(store_room(store), store_partner(store))) : id;
        if (option(call, "json"))
            say_json(call->out,
                     json_pack("{ss ss ss ss sI sI ss* sO*}", "room_id", id.text, "name", name,
                               "rank", rank_name(rank), "membership",
                               membership_name(membership_of_self(store)), "events",
                               (json_int_t)totals.events, "width", (json_int_t)totals.width,
                               "private_with", is_private ? partner.text : NULL, "moved_to",
                               store_note(store, MOVED_NOTE)));
        else
            say(call->out, "%s %s%s", id.text, name, remark_on(store));
    }
    VEC_FREE(stores);
    return ok;
}

bool run_status(struct invocation *call)
{
    struct store *store = call->store;
    struct graph *graph = store_graph(store);
    const struct graph_totals totals = graph_totals(graph);
    struct id_text *extremities = graph_extremity_ids(graph);
    json_t *list = json_array();
    for (uint32_t i = 0; i < totals.width; i++)
        json_array_append_new(list, json_string(extremities[i].text));
    free(extremities);
    json_t *status = json_pack(
        "{ss ss sI sI sI sI sI ss so}", "room_id", room_id_text(store_id(store)).text, "name",
        store_title(store), "events", (json_int_t)totals.events, "width", (json_int_t)totals.width,
        "forks", (json_int_t)totals.forks, "pending", (json_int_t)store_pending_count(store),
        "dummy_events", (json_int_t)room_dummy_count(store_room(store)), "digest",
        id_text('\0', graph_digest(graph).bytes).text, "extremities", list);
    if (option(call, "json")) {
        say_json(call->out, status);
        return true;
    }
    const char *key;
    const json_t *value;
    json_object_foreach (status, key, value) {
        if (json_is_integer(value))
            say(call->out, "%-13s%lld", key, json_integer_value(value));
        if (json_is_string(value))
            say(call->out, "%-13s%s", key, json_string_value(value));
        for (size_t i = 0; i < json_array_size(value); i++)
            say(call->out, "%-13s%s", i == 0 ? key : "",
                json_string_value(json_array_get(value, i)));
    }
    json_decref(status);
    return true;
}

bool run_topic(struct invocation *call)
{
    if (argument(call, 0))
        return wrote(call,
                     action_set_text(call->store, KIND_TOPIC, argument(call, 0), &call->error));
    const char *topic = names_topic(store_names(call->store));
    if (*topic)
        say(call->out, "%s", topic);
    return true;
}

bool run_rename(struct invocation *call)
{
    return wrote(call, action_set_text(call->store, KIND_NAME, argument(call, 0), &call->error));
}

/* A moderator changes the room's addresses for all; anyone else, for this device. */
static bool change_address(struct invocation *call, const char *address, bool add)
{
    struct store *store = call->store;
    struct url url;
    struct error why_not;
    string_list published = {0}, changed = {0};
    notes_add_published_addresses(store, &published);
    VEC_EACH (each, published)
        if (add || strcmp(*each, address) != 0)
            string_list_add(&changed, *each);
    if (add)
        string_list_add(&changed, address);
    bool ok = add ? url_parse(address, &url, &call->error) &&
                        notes_remember_address(store, address, option(call, "token"), &call->error)
                  : notes_forget_address(store, address, &call->error);
    /* Whoever ran it or spoke there before, the user's word is the later one. */
    ok = ok && hosts_forget(store, address, &call->error);
    if (ok && !add)
        ok = membership_forget_denial(store, address, &call->error);
    if (ok && changed.count != published.count && store_partner(store) == NONE) {
        if (author_may(store, KIND_ADDRESSES, &why_not))
            ok = action_publish_addresses(store, &changed, &call->error);
        else if (!add)
            ok = FAIL(&call->error, "the room publishes that address: %s", why_not.message);
    }
    string_list_free(&published);
    string_list_free(&changed);
    return wrote(call, ok);
}

bool run_addresses(struct invocation *call)
{
    if (option(call, "add") && url_is_onion(option(call, "add")) && !allow_tor(call))
        return false;
    VEC_EACH (given, call->options)
        if (strcmp(given->name, "token") != 0 &&
            !change_address(call, given->value, strcmp(given->name, "add") == 0))
            return false;
    string_list addresses = {0};
    hosts_add_usable_addresses(call->store, &addresses);
    VEC_EACH (address, addresses)
        say(call->out, "%s", *address);
    string_list_free(&addresses);
    return true;
}

bool run_collapse(struct invocation *call)
{
    struct store *store = call->store;
    struct buffer ids = {0};
    if (!store_begin(store, &call->error))
        return false;
    uint32_t node = 0;
    while (graph_totals(store_graph(store)).width > 1 &&
           (node = author_write_dummy(store, &call->error)) != NONE)
        buffer_printf(&ids, "%s\n", event_id_text(&graph_node(store_graph(store), node)->id).text);
    const bool ok = store_end(store, node != NONE, &call->error);
    if (ok && ids.length > 0) {
        fputs(ids.bytes, call->out);
        wrote(call, true);
    }
    buffer_free(&ids);
    return ok;
}
