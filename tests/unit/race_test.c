/* Each race ends the same on every replica, in every order of delivery. */
#include "tests/unit/unit.h"

static struct device *owner, *mod, *member, *base;

static void found(void)
{
    owner = device_founder("owner");
    mod = device_admit("mod", owner);
    member = device_admit("member", owner);
    device_change_rank(owner, KIND_PROMOTE, mod);
    device_pull(mod, owner);
    device_pull(member, owner);
    base = device_twin(owner);
}

static void deliver_in_every_order(string_list *lines, uint32_t fixed, struct device *expected)
{
    if (fixed == lines->count) {
        struct device *replica = device_twin(base);
        VEC_EACH (line, *lines)
            device_take(replica, *line);
        assert_same_room(replica, expected);
        ck_assert_str_eq(device_shared_timeline(replica), device_shared_timeline(expected));
        device_free(replica);
    }
    for (uint32_t i = fixed; i < lines->count; i++) {
        char *moved = lines->at[i];
        lines->at[i] = lines->at[fixed];
        lines->at[fixed] = moved;
        deliver_in_every_order(lines, fixed + 1, expected);
        lines->at[fixed] = lines->at[i];
        lines->at[i] = moved;
    }
}

/* Returns a device of the owner's that has both sides, and leaves the two sides healed. */
static struct device *heal(struct device *a, struct device *b)
{
    string_list old = {0}, all = {0}, raced = {0};
    device_export(base, &old);
    device_export(a, &all);
    device_export(b, &all);
    VEC_EACH (line, all)
        if (!string_list_has(&old, *line))
            string_list_add(&raced, *line);
    ck_assert_uint_le(raced.count, 6);
    struct device *expected = device_twin(base);
    device_pull(expected, a);
    device_pull(expected, b);
    deliver_in_every_order(&raced, 0, expected);
    device_sync(a, b);
    assert_same_room(a, expected);
    assert_same_room(b, expected);
    string_list_free(&old);
    string_list_free(&all);
    string_list_free(&raced);
    return expected;
}

TEST(a_removal_voids_a_concurrent_message)
{
    found();
    device_say(member, "seen");
    device_pull(mod, member);
    device_change_rank(mod, KIND_BAN, member);
    device_say(member, "racing");
    ck_assert_str_eq(device_timeline(heal(mod, member)), "seen|");
}

TEST(a_void_message_stays_in_the_graph_under_an_effective_one)
{
    found();
    device_change_rank(owner, KIND_BAN, member);
    const struct event_id racing = device_say(member, "racing");
    device_say(member, "again");
    device_pull(mod, member);
    device_say(mod, "on top");
    struct device *end = heal(owner, mod);
    ck_assert_str_eq(device_timeline(end), "on top|");
    ck_assert(room_is_void(store_room(end->store), device_node(end, &racing)));
}

TEST(a_demotion_voids_a_ban_by_the_demoted)
{
    found();
    device_say(member, "stays");
    device_pull(owner, member);
    device_change_rank(owner, KIND_DEMOTE, mod);
    device_change_rank(mod, KIND_BAN, member);
    struct device *end = heal(owner, mod);
    ck_assert_int_eq(device_rank_of(end, member), RANK_MEMBER);
    ck_assert_int_eq(device_rank_of(end, mod), RANK_MEMBER);
    ck_assert_str_eq(device_timeline(end), "stays|");
}

TEST(a_promotion_beats_a_moderators_ban)
{
    found();
    device_change_rank(owner, KIND_PROMOTE, member);
    device_change_rank(mod, KIND_BAN, member);
    ck_assert_int_eq(device_rank_of(heal(owner, mod), member), RANK_MODERATOR);
}

TEST(a_revocation_voids_a_concurrent_join)
{
    found();
    struct link link = device_invite(owner);
    device_pull(base, owner);
    struct device *late = device_join("late", owner, &link);
    device_say(late, "hello");
    ck_assert(action_revoke(owner->store, &link.invitation->id, &test_error));
    struct device *end = heal(owner, late);
    ck_assert_int_eq(device_rank_of(end, late), RANK_NONE);
    device_say(owner, "afterwards");
    device_pull(late, owner);
    ck_assert_str_eq(device_timeline(late), "hello|locked|");
    link_free(&link);
}

TEST(neither_of_two_removed_on_two_sides_reads_what_follows)
{
    found();
    struct device *other = device_admit("other", owner);
    device_pull(mod, owner);
    device_pull(base, owner);
    device_change_rank(owner, KIND_BAN, member);
    device_say(owner, "left");
    device_change_rank(mod, KIND_BAN, other);
    device_say(mod, "right");
    heal(owner, mod);
    device_say(mod, "healed");
    device_pull(owner, mod);
    device_pull(member, owner);
    device_pull(other, owner);
    ck_assert_str_eq(device_timeline(owner), "left|right|healed|");
    ck_assert_str_eq(device_timeline(member), "locked|right|locked|");
    ck_assert_str_eq(device_timeline(other), "left|locked|locked|");
}

PROPERTY(of_two_topics_the_higher_rank_wins_and_then_the_later, 2)
{
    found();
    struct device *first = _i ? device_twin(member) : mod;
    ck_assert(action_set_text(first->store, KIND_TOPIC, "earlier", &test_error));
    test_now += 10;
    ck_assert(action_set_text(member->store, KIND_TOPIC, "later", &test_error));
    ck_assert_str_eq(names_topic(store_names(heal(first, member)->store)),
                     _i ? "later" : "earlier");
}

TEST(an_owner_on_two_devices_makes_an_ordinary_fork)
{
    found();
    struct device *phone = device_twin(owner);
    device_say(owner, "desk");
    device_change_rank(owner, KIND_BAN, member);
    device_say(phone, "phone");
    device_change_rank(phone, KIND_PROMOTE, member);
    struct device *end = heal(owner, phone);
    ck_assert_str_eq(device_timeline(end), "desk|phone|");
    ck_assert_int_eq(device_rank_of(end, member), RANK_NONE);
}

TEST(leaving_voids_nothing)
{
    found();
    struct device *phone = device_twin(member);
    ck_assert(action_leave(member->store, &test_error));
    device_say(phone, "still here");
    ck_assert_str_eq(device_timeline(heal(member, phone)), "still here|");
}

PROPERTY(the_newest_is_last_after_clocks_that_are_ahead, 2)
{
    found();
    for (int ahead = 0; ahead <= _i; ahead++) {
        mod->skew = (365 - 300 * (int64_t)ahead) * 86400000;
        device_say(mod, "ahead");
    }
    device_pull(owner, mod);
    device_pull(member, mod);
    device_pull(base, mod);
    device_say(owner, "one");
    ck_assert(action_set_text(owner->store, KIND_TOPIC, "deeper", &test_error));
    device_say(owner, "two");
    device_say(member, "newest");
    ck_assert_str_eq(device_timeline(heal(owner, member)),
                     _i ? "ahead|ahead|one|two|newest|" : "ahead|one|two|newest|");
}

TEST(a_clock_ahead_leaves_the_released_tie_break_alone)
{
    found();
    mod->skew = 365 * (int64_t)86400000;
    device_say(mod, "ahead");
    device_pull(member, mod);
    device_pull(base, mod);
    struct device *phone = device_twin(member);
    device_say(member, "deepens");
    ck_assert(action_set_text(member->store, KIND_TOPIC, "deeper", &test_error));
    test_now += 10;
    ck_assert(action_set_text(phone->store, KIND_TOPIC, "newer", &test_error));
    ck_assert_str_eq(names_topic(store_names(heal(member, phone)->store)), "deeper");
}

TEST(a_removed_members_reported_erasure_counts_once_for_void_messages)
{
    struct device *owner = device_founder("owner"), *spam = device_admit("spam", owner),
                  *witness = device_admit("witness", owner);
    struct event *erasures[2];
    device_pull(spam, owner);
    const struct event_id said[] = {device_say(spam, "one"), device_say(spam, "two")};
    device_pull(witness, spam);
    device_say(witness, "seen");
    for (size_t i = 0; i < COUNT_OF(said); i++)
        erasures[i] =
            forged(spam, kinds[KIND_ERASE].type,
                   json_pack("{s[s]}", "targets", event_id_text(&said[i]).text), &said[1], 1, 0);
    device_change_rank(owner, KIND_BAN, spam);
    device_pull(owner, witness);
    ck_assert(room_is_void(store_room(owner->store), device_node(owner, &said[0])));
    owner->source.reports_deletions = true;
    for (size_t i = 0; i < COUNT_OF(said); i++) {
        device_take(owner, erasures[i]->line.bytes);
        ck_assert_int_eq(store_has_content(owner->store, device_node(owner, &said[i])), i > 0);
    }
}
