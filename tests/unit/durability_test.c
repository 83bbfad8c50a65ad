#include "tests/support/world.h"
#include "tests/unit/unit.h"

struct uplink {
    struct world *world;
    struct host *writer, *relay;
};

static struct uplink writer_on_relay(uint64_t seed)
{
    struct device *writer = device_founder("a"), *relay = device_new(NULL);
    struct world *world = world_new(seed);
    world->delay = 2;
    world->sync_time = 50;
    device_open(relay, &writer->room);
    memory_disk_allow_crashes(relay->disk);
    const struct uplink uplink = {world, world_add(world, writer), world_add(world, relay)};
    world_connect(uplink.writer, uplink.relay);
    world_run(world, 1000);
    return uplink;
}

PROPERTY(what_is_acknowledged_outlasts_a_power_cut, 60)
{
    const struct uplink uplink = writer_on_relay(_i);
    struct device *writer = uplink.writer->device;
    const uint32_t before = graph_size(store_graph(writer->store));
    for (int i = 0; i < 20 || world_status(uplink.writer).held <= before; i++) {
        device_say(writer, "m");
        world_run(uplink.world, i < 20 ? random_below(&uplink.world->random, 40) : 300);
    }
    const uint32_t held = world_status(uplink.writer).held;
    world_crash(uplink.relay);
    device_start(uplink.relay->device);
    ck_assert_uint_ge(graph_size(store_graph(uplink.relay->device->store)), held);
    world_free(uplink.world);
}

TEST(writes_that_come_during_a_sync_share_the_next)
{
    const struct uplink uplink = writer_on_relay(1);
    uplink.relay->device->disk->syncs_left = 1000;
    for (int i = 0; i < 200; i++) {
        device_say(uplink.writer->device, "m");
        world_run(uplink.world, 1);
    }
    world_run(uplink.world, 200);
    ck_assert(world_status(uplink.writer).delivered);
    ck_assert_uint_lt(1000 - uplink.relay->device->disk->syncs_left, 200 / 2);
    world_free(uplink.world);
}

PROPERTY(a_failed_background_sync_acknowledges_nothing_and_heals, 2)
{
    const struct uplink uplink = writer_on_relay(1);
    struct device *writer = uplink.writer->device, *relay = uplink.relay->device;
    const uint32_t before = graph_size(store_graph(relay->store));
    relay->disk->fails_syncs = true;
    /* Many writes start further syncs beside the first. */
    for (int i = 0; i < (_i ? 40 : 1); i++) {
        device_say(writer, "precious");
        world_run(uplink.world, i % 4 == 0);
    }
    world_run(uplink.world, 100);
    for (int i = 0; i < 100; i++) {
        world_run(uplink.world, 100);
        ck_assert(!world_status(uplink.writer).delivered);
        ck_assert_uint_eq(graph_size(store_graph(relay->store)), before);
    }
    assert_contains(world_status(uplink.writer).problem, "it cannot write to its disk");
    relay->disk->fails_syncs = false;
    world_run(uplink.world, 2LL * SYNC_PERIOD_MS);
    ck_assert(world_status(uplink.writer).delivered);
    world_crash(uplink.relay);
    device_start(relay);
    assert_same_room(writer, relay);
    world_free(uplink.world);
}

TEST(a_note_is_saved_only_after_the_events_before_it)
{
    const struct uplink uplink = writer_on_relay(1);
    struct device *relay = uplink.relay->device;
    device_say(uplink.writer->device, "m");
    for (int i = 0; i < 100 && store_ticket(relay->store) == 0; i++)
        world_run(uplink.world, 1);
    ck_assert_uint_gt(store_ticket(relay->store), 0);
    ck_assert(store_set_note(relay->store, "position", json_integer(1), &test_error));
    ck_assert_uint_eq(store_ticket(relay->store), 0);
    world_free(uplink.world);
}

TEST(a_peer_that_never_stops_sending_is_still_sent_to)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    struct world *world = world_new(1);
    world->delay = 2;
    world->sync_time = 200;
    world_connect(world_add(world, a), world_add(world, b));
    world_run(world, 2000);
    struct event_id id = {0};
    for (int i = 0; i < 600; i++) {
        device_say(a, "m");
        if (i == 50)
            id = device_say(b, "in between");
        world_run(world, 1);
    }
    ck_assert_uint_ne(device_node(a, &id), NONE);
    world_free(world);
}
