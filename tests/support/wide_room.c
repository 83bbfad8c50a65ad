#include "tests/support/wide_room.h"

enum { DELAY_MS = 50, STEP_MS = 50, WATCHED_MS = 6000, AFTERWARDS_MS = 65000 };

static bool is_narrow(const struct world *world)
{
    VEC_EACH (host, world->hosts)
        if (graph_totals(store_graph((*host)->device->store)).width > 1)
            return false;
    return true;
}

struct collapse wide_room_collapse(struct wide_room room)
{
    test_seed(room.seed);
    struct world *world = world_new(room.seed);
    struct device *owner = device_founder("owner"), *relay = device_new(NULL);
    VEC(struct device *) members = {0};
    world->delay = DELAY_MS;
    world->options.maintenance =
        (struct maintenance_policy){room.threshold, room.everyone_sends, false};
    for (uint32_t i = 0; i < room.online + room.absent; i++) {
        VEC_PUSH(members, device_new("member"));
        device_change_rank(owner, KIND_PROMOTE, members.at[i]);
    }
    const struct event_id last = device_say(owner, "the fork");
    device_pull(relay, owner);
    const struct host *centre = world_add(world, relay);
    for (uint32_t i = 0; i < members.count; i++) {
        if (i >= room.online) {
            device_free(members.at[i]);
            continue;
        }
        device_pull(members.at[i], owner);
        world_connect(world_add(world, members.at[i]), centre);
    }
    world_run(world, 1000);
    for (uint32_t i = 0; i < room.width; i++) {
        struct event *event =
            device_forge(owner, "org.example", json_pack("{si}", "n", (int)i), &last, 1, 0);
        device_take(relay, event->line.bytes);
        event_free(event);
    }

    struct collapse outcome = {.ms = NEVER};
    for (int64_t ms = STEP_MS;
         ms <= (room.everyone_sends ? room.watched_ms : WATCHED_MS) && outcome.ms == NEVER;
         ms += STEP_MS) {
        world_run(world, STEP_MS);
        if (is_narrow(world))
            outcome.ms = ms;
    }
    outcome.dummies = room_dummy_count(store_room(relay->store));
    if (!room.everyone_sends)
        world_run(world, AFTERWARDS_MS);
    outcome.later_dummies = room_dummy_count(store_room(relay->store)) - outcome.dummies;
    outcome.width = graph_totals(store_graph(relay->store)).width;
    world_free(world);
    device_free(owner);
    VEC_FREE(members);
    return outcome;
}
