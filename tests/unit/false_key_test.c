/* Whatever keys a faulty member writes, the others read everything, and moderators learn who it
 * was.
 */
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
