#include "data/member/arranging.h"
#include "data/member/messages.h"
#include "tests/support/week.h"
#include "tests/unit/unit.h"

PROPERTY(a_week_agrees_on_channels_pins_and_votes, 10)
{
    struct error error = {0};
    ck_assert_msg(week_run((uint64_t)_i + 1, &error), "%s", error.message);
}

TEST(channels_made_at_once_under_one_name_are_one)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    char name[MAX_CHANNEL_BYTES + 1];
    MUST(arranging_make_channel(a->store, "Summer Trip", name, &test_error));
    MUST(arranging_make_channel(b->store, "#summer-trip", name, &test_error));
    device_sync(a, b);
    ck_assert_uint_eq(board_channels(store_board(a->store))->count, 1);
    ck_assert_str_eq(board_channels(store_board(b->store))->at[0].name, "summer-trip");
}

TEST(a_member_who_floods_channels_leaves_room_for_the_others)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a), *c = device_admit("c", a);
    char name[MAX_CHANNEL_BYTES + 1], typed[16];
    uint32_t made = 0;
    do
        snprintf(typed, sizeof typed, "spam%u", made);
    while (arranging_make_channel(b->store, typed, name, &test_error) && ++made < 100);
    ck_assert_uint_eq(made, 20);
    device_sync(a, b);
    device_sync(a, c);
    ck_assert(arranging_make_channel(c->store, "plans", name, &test_error));
}

TEST(a_board_event_of_any_shape_is_harmless)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    device_write_raw(b, "m.room.board", json_object());
    device_write_raw(b, "m.room.board", json_pack("{si ss}", "key", 1, "ciphertext", "AAAA"));
    device_say(b, "after");
    device_sync(a, b);
    ck_assert_uint_eq(board_channels(store_board(a->store))->count, 0);
    ck_assert_str_eq(device_timeline(a), "after|");
}
