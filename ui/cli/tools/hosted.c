/* The hosted command: a relay's rooms for its operator, in its folder or in its cluster. */
#include "net/relay/hosted.h"
#include "lib/handle/client.h"
#include "net/relay/cluster_admin.h"
#include "src/base/json.h"
#include "src/base/text.h"
#include "ui/cli/cli.h"
#include "ui/text/amounts.h"

#include <errno.h>
#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DAY_MS = 86400000, MOST_DAYS = 36500, LEAST_PREFIX = 6 };

struct hosting {
    struct invocation *call;
    /* NULL for a relay on its own. */
    struct cluster_admin *admin;
    hosted_room_list rooms;
};

static int by_size(const void *left, const void *right)
{
    const struct hosted_room *a = left, *b = right;
    return (a->bytes < b->bytes) - (a->bytes > b->bytes);
}

static int by_use(const void *left, const void *right)
{
    const struct hosted_room *a = left, *b = right;
    return (a->used_at > b->used_at) - (a->used_at < b->used_at);
}

static void print_room(struct invocation *call, const struct hosted_room *room)
{
    struct buffer size = {0}, time = {0};
    amounts_add_size(&size, room->bytes);
    clock_add_time(&time, "%Y-%m-%d %H:%M", room->used_at);
    if (option(call, "json"))
        say_json(call->out, json_pack("{ss sI sI sb}", "room_id", room_id_text(&room->id).text,
                                      "bytes", (json_int_t)room->bytes, "used_at",
                                      (json_int_t)room->used_at, "dropped", room->is_dropped));
    else
        say(call->out, "%s  %9s  %s", room_id_text(&room->id).text,
            room->is_dropped ? "dropped" : size.bytes, time.bytes);
    buffer_free(&size);
    buffer_free(&time);
}

static bool gather(struct hosting *hosting)
{
    struct invocation *call = hosting->call;
    struct meg *client = call->client;
    hosted_room_list *rooms = &hosting->rooms;
    const char *order = option(call, "by") ? option(call, "by") : "size";
    if (strcmp(order, "size") != 0 && strcmp(order, "use") != 0)
        return MISUSED(call, "--by takes size or use");
    if (hosting->admin ? !cluster_admin_list(hosting->admin, rooms, &call->error)
                       : !hosted_list(&client->home, client->replica, rooms, &call->error))
        return false;
    if (rooms->count > 1)
        qsort(rooms->at, rooms->count, sizeof *rooms->at,
              strcmp(order, "size") == 0 ? by_size : by_use);
    return true;
}

static bool change(struct hosting *hosting, const struct hosted_room *room, enum room_fate fate)
{
    struct invocation *call = hosting->call;
    struct meg *client = call->client;
    bool ok = true;
    if (option(call, "dry-run"))
        print_room(call, room);
    else if (hosting->admin)
        ok = cluster_admin_change(hosting->admin, &room->id, fate, &call->error);
    else
        ok = hosted_set_dropped(&client->home, &room->id, fate == FATE_DROPPED, &call->error) &&
             (fate == FATE_ALLOWED || replica_remove(client->replica, &room->id, &call->error));
    if (ok && !option(call, "dry-run"))
        print_room(call, room);
    return ok;
}

static bool expire(struct hosting *hosting, const char *text)
{
    uint64_t days;
    if (!text_to_number(text, 2, MOST_DAYS, &days))
        return MISUSED(hosting->call, "expire takes a number of days, 2 or more");
    const int64_t before = system_clock.wall(&system_clock) - (int64_t)days * DAY_MS;
    VEC_EACH (room, hosting->rooms)
        if (!room->is_dropped && room->used_at < before && !change(hosting, room, FATE_EXPIRED))
            return false;
    return true;
}

/* A whole ID need not be here. */
static bool change_named(struct hosting *hosting, const char *text, enum room_fate fate)
{
    struct hosted_room found = {0};
    uint32_t matches = 0;
    text += text[0] == '!';
    VEC_EACH (room, hosting->rooms)
        if (strlen(text) >= LEAST_PREFIX &&
            text_starts_with(room_id_text(&room->id).text + 1, text)) {
            found = *room;
            matches++;
        }
    if (matches != 1 && !base64_read_exact(span_of(text), found.id.bytes, KEY_BYTES))
        return FAIL(&hosting->call->error,
                    "%s room's ID starts with %s; give at least %d characters",
                    matches ? "more than one" : "no", text, LEAST_PREFIX);
    if (fate == FATE_ALLOWED && !found.is_dropped)
        return FAIL(&hosting->call->error, "that room is not dropped");
    found.is_dropped = false;
    return change(hosting, &found, fate);
}

static bool open_hosting(struct hosting *hosting)
{
    struct invocation *call = hosting->call;
    struct meg *client = call->client;
    const struct globals *globals = call->front_end;
    struct cluster_options nats;
    if (!read_nats_options(call, &nats))
        return false;
    if (nats.urls && globals->offline)
        return MISUSED(call, "--nats cannot be --offline");
    if (nats.urls)
        return (hosting->admin = cluster_admin_new(&nats, &call->error)) != NULL;
    if (globals->home && access(globals->home, F_OK) != 0)
        return FAIL(&call->error, "cannot open %s: %s", globals->home, strerror(errno));
    if (!home_open(&client->home, globals->home, &call->error))
        return false;
    char *identity = home_recall(&client->home, "identity");
    const bool is_a_users = *identity != '\0';
    sodium_memzero(identity, strlen(identity));
    free(identity);
    if (is_a_users && argument(call, 0))
        return FAIL(&call->error,
                    "%s is a user's home, whose rooms this would delete: name the relay's folder "
                    "with --home",
                    client->home.folder->path);
    const struct replica_options options = client_replica_options(&client->home);
    client->replica = replica_new(&options);
    return true;
}

bool run_hosted(struct invocation *call)
{
    call->client = NEW(struct meg);
    const char *verb = argument(call, 0), *object = argument(call, 1);
    struct hosting hosting = {.call = call};
    if (verb && (!object || (strcmp(verb, "drop") != 0 && strcmp(verb, "allow") != 0 &&
                             strcmp(verb, "expire") != 0)))
        return MISUSED(call, "say drop ROOM, allow ROOM or expire DAYS");
    bool ok = open_hosting(&hosting) && gather(&hosting);
    if (ok && !verb) {
        VEC_EACH (room, hosting.rooms)
            print_room(call, room);
    } else if (ok && strcmp(verb, "expire") == 0) {
        ok = expire(&hosting, object);
    } else if (ok) {
        ok =
            change_named(&hosting, object, strcmp(verb, "drop") == 0 ? FATE_DROPPED : FATE_ALLOWED);
    }
    cluster_admin_free(hosting.admin);
    VEC_FREE(hosting.rooms);
    return ok;
}
