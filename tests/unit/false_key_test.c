/* Whatever keys a faulty member writes, the others read everything, and moderators learn who it
 * was.
 */
#include "data/member/arranging.h"
#include "data/member/device_keys.h"
#include "src/room/secrecy.h"
#include "tests/unit/unit.h"

#include <sodium.h>

static struct device *owner, *faulty;

static void found(void)
{
    owner = device_founder("owner");
    faulty = device_admit("faulty", owner);
    device_say(owner, "history");
    device_pull(faulty, owner);
}

static json_t *random_text(size_t length)
{
    uint8_t bytes[128];
    randombytes_buf(bytes, length);
    return json_base64(bytes, length);
}

static struct id_text first_key(void)
{
    return id_text(0, secrecy_key_id(store_room(faulty->store), 0));
}

/* The one user whom the device would name, or NULL. */
static const struct user_id *named_by(struct device *device)
{
    false_key_list found = {0};
    key_audit_false_keys(store_key_audit(device->store), &found);
    ck_assert_uint_le(found.count, 1);
    freed_later(found.at);
    if (found.count == 0)
        return NULL;
    return room_user_id(store_room(device->store),
                        graph_node(store_graph(device->store), found.at[0].node)->author);
}

PROPERTY(a_false_wrap_cuts_no_joiner_off, 3)
{
    found();
    struct room_secret secret = {{7}};
    uint8_t id[KEY_BYTES];
    key_box_id(&secret, id);
    json_t *sealed = json_object();
    if (_i == 2)
        json_object_set_new(sealed, user_id_text(&owner->user->id).text,
                            key_box_seal(&secret, &owner->user->id));
    device_write_raw(faulty, "m.room.key",
                     json_pack("{so so s{so}}", "key_id", json_base64(id, KEY_BYTES), "sealed",
                               sealed, "wraps", first_key().text,
                               _i == 0 ? json_string("x") : random_text(72)));
    device_pull(owner, faulty);
    device_say(owner, "later");
    ck_assert_str_eq(device_timeline(device_admit("new", owner)), "history|later|");
    /* Under a key that nobody has, a wrap of the right length proves nothing. */
    const struct user_id *named = named_by(owner);
    ck_assert(_i == 1 ? !named : named && ID_EQUAL(named, &faulty->user->id));
}

TEST(keys_that_wrap_each_other_cut_no_joiner_off)
{
    found();
    struct keyring *keyring = store_keyring(faulty->store);
    const uint32_t first = 0, second = 1,
                   reader = room_find_user(store_room(faulty->store), &owner->user->id);
    device_write_raw(faulty, "m.room.key",
                     keyring_share(keyring, &(struct room_secret){{7}},
                                   (uint32_t[]){reader, store_self(faulty->store)}, 2, &first, 1));
    device_write_raw(faulty, "m.room.key",
                     keyring_share(keyring, keyring_open(keyring, first), NULL, 0, &second, 1));
    device_pull(owner, faulty);
    ck_assert_str_eq(device_timeline(device_admit("new", owner)), "history|");
}

TEST(a_false_seal_is_reported_and_made_good)
{
    found();
    struct device *victim = device_new("victim");
    device_change_rank(owner, KIND_PROMOTE, victim);
    device_pull(faulty, owner);
    device_write_raw(faulty, "m.room.key",
                     json_pack("{ss s{so} s{}}", "key_id", first_key().text, "sealed",
                               user_id_text(&victim->user->id).text, random_text(80), "wraps"));
    device_pull(victim, faulty);
    ck_assert_str_eq(device_timeline(victim), "locked|");
    device_tend(victim);
    const uint32_t size = graph_size(store_graph(victim->store));
    device_tend(victim);
    ck_assert_uint_eq(graph_size(store_graph(victim->store)), size);
    device_pull(owner, victim);
    const struct user_id *named = named_by(owner);
    ck_assert(named && ID_EQUAL(named, &faulty->user->id));
    device_tend(owner);
    device_pull(victim, owner);
    ck_assert_str_eq(device_timeline(victim), "history|");
}

TEST(a_good_seal_is_not_made_again_and_a_false_report_names_nobody)
{
    found();
    struct device *member = device_admit("member", owner);
    device_change_rank(owner, KIND_BAN, device_admit("gone", owner));
    device_pull(member, owner);
    const struct event_id message = device_say(member, "under a new key");
    const struct graph *graph = store_graph(member->store);
    const struct id_text key_event =
        event_id_text(&graph_node(graph, device_node(member, &message) - 1)->id);
    device_pull(faulty, member);
    device_write_raw(faulty, "m.room.key_request", json_pack("{ss}", "event", key_event.text));
    device_pull(owner, faulty);
    device_tend(owner);
    assert_same_room(owner, faulty);
    ck_assert_ptr_null(named_by(owner));
}

enum { HOUR_MS = 3600000, DAY_MS = 24 * HOUR_MS };

static void announce_device(struct device *device)
{
    MUST(store_begin(device->store, &test_error) &&
         device_keys_ensure(device->store, &test_error) &&
         store_commit(device->store, &test_error));
}

static void seal_to_first_device(int64_t until)
{
    const struct epochs *epochs = store_epochs(faulty->store);
    const struct room_secret secret = {{7}};
    uint8_t commitment[KEY_BYTES];
    key_box_id(&secret, commitment);
    device_write_raw(faulty, "m.room.epoch",
                     json_pack("{so sI s{so}}", "commitment", json_base64(commitment, KEY_BYTES),
                               "until", (json_int_t)until, "sealed",
                               id_text('\0', epochs->devices.at[0].name).text,
                               epoch_ring_seal(epochs, true, &secret, 0)));
}

TEST(a_flood_of_epoch_keys_that_outlast_every_message_is_not_kept)
{
    index_list living = {0};
    found();
    announce_device(owner);
    device_pull(faulty, owner);
    for (int i = 0; i < 100; i++)
        seal_to_first_device(test_now + 300LL * DAY_MS + i);
    device_pull(owner, faulty);
    epoch_ring_add_living(store_epoch_ring(owner->store), &living);
    ck_assert_uint_eq(living.count, 32);
    living.count = 0;
    MUST(arranging_set_timer(owner->store, NULL, 301 * 24 * 3600, &test_error));
    device_say(owner, "timed");
    epoch_ring_add_living(store_epoch_ring(owner->store), &living);
    ck_assert_uint_eq(living.count, 101);
    VEC_FREE(living);
}

TEST(an_epoch_key_that_is_sealed_to_one_device_is_not_sealed_to_all_by_that_one)
{
    found();
    announce_device(owner);
    for (int i = 0; i < 30; i++) {
        struct device *member = device_admit("member", owner);
        announce_device(member);
        device_pull(owner, member);
    }
    device_pull(faulty, owner);
    seal_to_first_device(test_now + DAY_MS + HOUR_MS);
    device_pull(owner, faulty);
    device_tend(owner);
    ck_assert_uint_eq(store_epochs(owner->store)->seals.count, 1);
    /* Whoever writes under it does give it to all. */
    MUST(arranging_set_timer(owner->store, NULL, 7200, &test_error));
    device_say(owner, "timed");
    ck_assert_uint_eq(store_epochs(owner->store)->keys.count, 1);
    ck_assert_uint_eq(store_epochs(owner->store)->seals.count, 31);
}

static void pass_days(int count)
{
    for (int day = 0; day < count; day++) {
        test_now += DAY_MS;
        MUST(store_refresh(faulty->store, &test_error));
        announce_device(faulty);
        device_write_raw(faulty, "m.dummy", json_object());
        device_pull(owner, faulty);
        device_tend(owner);
        device_pull(faulty, owner);
    }
}

TEST(the_key_of_a_clock_that_is_ahead_costs_the_only_other_member_no_message)
{
    found();
    announce_device(owner);
    MUST(arranging_set_timer(owner->store, NULL, 7 * 24 * 3600, &test_error));
    device_pull(faulty, owner);
    faulty->skew = 5LL * DAY_MS - HOUR_MS;
    device_say(faulty, "early");
    pass_days(5);
    device_say(owner, "for a week");
    pass_days(6);
    assert_contains(device_timeline(owner), "for a week");
}
