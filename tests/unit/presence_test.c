#include "net/sync/signals/signal_board.h"
#include "tests/support/world.h"
#include "tests/unit/unit.h"

static struct world *world;
static struct host *relay;

static struct host *come_online(struct device *device, const struct host *server)
{
    struct host *host = world_add(world, device);
    world_connect(host, server);
    roster_set_presence(syncer_roster(host->syncer), &(struct presence){.state = PRESENCE_HERE});
    return host;
}

static struct device *found_with_relay(void)
{
    struct device *founder = device_founder("a"), *server = device_new(NULL);
    world = world_new(1);
    world->users_stay = true;
    device_open(server, &founder->room);
    relay = world_add(world, server);
    return founder;
}

static struct member_presence seen_by(const struct host *reader, const struct device *subject)
{
    member_presence_list list = {0};
    struct store *store = reader->device->store;
    roster_list(syncer_roster(reader->syncer), store, &list);
    const struct member_presence *found =
        member_presence_find(&list, room_find_user(store_room(store), &subject->user->id));
    const struct member_presence copy = found ? *found : (struct member_presence){0};
    VEC_FREE(list);
    return copy;
}

TEST(presence_follows_the_user_and_the_connection)
{
    struct device *a = found_with_relay(), *b = device_admit("b", a);
    struct host *ann = come_online(a, relay);
    world_run(world, 5000);
    struct host *ben = come_online(b, relay);
    world_run(world, 2000);
    ck_assert_int_eq(seen_by(ben, a).presence.state, PRESENCE_HERE);
    ck_assert_int_eq(seen_by(ann, b).presence.state, PRESENCE_HERE);

    roster_set_presence(syncer_roster(ann->syncer), &(struct presence){PRESENCE_AWAY, "lunch"});
    world_run(world, 1000);
    ck_assert_str_eq(seen_by(ben, a).presence.text, "lunch");
    world_run(world, 3600000);
    ck_assert_int_eq(seen_by(ben, a).presence.state, PRESENCE_AWAY);

    roster_set_presence(syncer_roster(ann->syncer), &(struct presence){0});
    world_run(world, 1000);
    ck_assert_int_eq(seen_by(ben, a).presence.state, PRESENCE_NONE);
    world_stop(ben);
    world_run(world, 1000);
    ck_assert_int_eq(seen_by(ann, b).presence.state, PRESENCE_NONE);
    world_free(world);
}

TEST(typing_expires_by_itself_and_nothing_is_stored)
{
    struct device *a = found_with_relay(), *b = device_admit("b", a);
    struct host *ann = come_online(a, relay), *ben = come_online(b, relay);
    world_run(world, 5000);
    const size_t stored = memory_disk_find(relay->device->disk, ".ndjson")->bytes.length;
    roster_set_typing(syncer_roster(ann->syncer), a->store);
    world_run(world, 500);
    ck_assert(seen_by(ben, a).is_typing);
    world_run(world, 8000);
    ck_assert(!seen_by(ben, a).is_typing);
    ck_assert_uint_eq(memory_disk_find(relay->device->disk, ".ndjson")->bytes.length, stored);
    world_free(world);
}

TEST(presence_passes_a_members_server_and_outlasts_one_of_two_relays)
{
    struct device *a = found_with_relay(), *b = device_admit("b", a), *c = device_admit("c", a),
                  *spare = device_new(NULL);
    device_open(spare, &a->room);
    struct host *second = world_add(world, spare), *ann = come_online(a, relay),
                *ben = come_online(b, relay), *cy = come_online(c, ben);
    world_connect(ann, second);
    world_connect(ben, second);
    world_run(world, 5000);
    ck_assert_int_eq(seen_by(ann, c).presence.state, PRESENCE_HERE);
    world_stop(relay);
    world_run(world, 1000);
    ck_assert_int_eq(seen_by(cy, a).presence.state, PRESENCE_HERE);
    world_stop(cy);
    world_run(world, 1000);
    ck_assert_int_eq(seen_by(ann, c).presence.state, PRESENCE_NONE);
    world_free(world);
}

TEST(a_removed_member_neither_sees_nor_is_seen)
{
    struct device *a = found_with_relay(), *b = device_admit("b", a);
    struct host *ann = come_online(a, relay), *ben = come_online(b, relay);
    world_run(world, 5000);
    device_change_rank(a, KIND_BAN, b);
    world_run(world, 1000);
    roster_set_typing(syncer_roster(ann->syncer), a->store);
    world_run(world, 1000);
    ck_assert(!seen_by(ben, a).is_typing);
    ck_assert_int_eq(seen_by(ann, b).presence.state, PRESENCE_NONE);
    world_free(world);
}

TEST(a_flood_of_changes_costs_a_reader_little)
{
    struct device *a = found_with_relay(), *b = device_admit("b", a);
    struct host *ann = come_online(a, relay), *ben = come_online(b, relay);
    world_run(world, 5000);
    const uint64_t before = world_status(ben).counts.bytes_in;
    for (int i = 0; i < 3000; i++) {
        roster_set_presence(syncer_roster(ann->syncer), &(struct presence){.state = PRESENCE_AWAY});
        world_run(world, 20);
    }
    ck_assert_uint_lt(world_status(ben).counts.bytes_in - before, 260UL * 450);
    world_free(world);
}

TEST(a_token_serves_under_no_other_slot_or_serial)
{
    struct device *a = device_founder("a");
    const struct room *room = store_room(a->store);
    struct keyring *keyring = store_keyring(a->store);
    struct buffer token = {0};
    struct presence read;
    struct user_id user;
    presence_seal(room, keyring, 0, a->user, (struct presence_place){7, 1},
                  &(struct presence){PRESENCE_AWAY, "out"}, &token);
    ck_assert_int_eq(presence_open(room, keyring, (struct presence_place){7, 1},
                                   buffer_span(&token), &user, &read),
                     READ_CLEAR);
    ck_assert(ID_EQUAL(&user, &a->user->id));
    ck_assert_int_eq(presence_open(room, keyring, (struct presence_place){7, 2},
                                   buffer_span(&token), &user, &read),
                     READ_GARBLED);
    ck_assert_int_eq(presence_open(room, keyring, (struct presence_place){8, 1},
                                   buffer_span(&token), &user, &read),
                     READ_GARBLED);
    buffer_free(&token);
    device_free(a);
}
