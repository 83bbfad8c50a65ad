#include "data/member/key_sharing.h"
#include "data/member/maintenance.h"
#include "data/replica/repair.h"
#include "tests/unit/unit.h"

static const char *log_of(struct device *device)
{
    return buffer_text(&memory_disk_find(device->disk, ".ndjson")->bytes);
}

static const char *ciphertext_of(struct device *device, const struct event_id *id)
{
    struct buffer line = {0};
    ck_assert(store_add_line(device->store, device_node(device, id), &line));
    struct event *event = event_freed_later(event_parse(buffer_span(&line), &test_error));
    buffer_free(&line);
    return json_get_text(event->content, "ciphertext");
}

static void ignore_damage(void *context, const char *damage)
{
    (void)context, (void)damage;
}

TEST(ranks_bound_what_each_may_do)
{
    struct device *owner = device_founder("owner"), *mod = device_admit("mod", owner),
                  *member = device_admit("member", owner), *stranger = device_new("stranger");
    struct link link;
    device_change_rank(owner, KIND_PROMOTE, mod);
    device_pull(mod, owner);
    device_pull(stranger, owner);
    assert_fails(action_invite(member->store, &(string_list){0}, &link, &test_error),
                 "only owners and moderators may invite");
    assert_fails(action_change_rank(mod->store, KIND_PROMOTE, &member->user->id, &test_error),
                 "only owners may");
    assert_fails(action_change_rank(mod->store, KIND_BAN, &owner->user->id, &test_error),
                 "owner stays");
    assert_fails(action_set_text(member->store, KIND_NAME, "mine", &test_error), "name the room");
    assert_fails(
        message_send(stranger->store, &(struct message){.text = span_of("hi")}, NULL, &test_error),
        "not a member");
}

TEST(the_monitor_refuses_what_breaks_the_graph_and_keeps_unknown_types)
{
    struct device *a = device_founder("a"), *other_room = device_founder("b"),
                  *stranger = device_new("s");
    const struct event_id last = device_say(a, "text"), foreign = device_say(other_room, "text");
    const uint32_t size = graph_size(store_graph(a->store));
    device_pull(stranger, a);
    device_take(a, forged(a, "org.example", json_object(), &last, 1, 99)->line.bytes);
    device_take(a, forged(stranger, "org.example", json_object(), &last, 1, 0)->line.bytes);
    device_take(a, forged(other_room, "org.example", json_object(), &foreign, 1, 0)->line.bytes);
    device_take(a, forged(a, "m.room.create", json_object(), &last, 1, 0)->line.bytes);
    device_take(
        a, event_freed_later(event_strip(forged(a, "m.room.topic", json_object(), &last, 1, 0)))
               ->line.bytes);
    ck_assert_uint_eq(a->source.refused, 5);
    device_take(a, forged(a, "org.example", json_object(), &foreign, 1, 6)->line.bytes);
    ck_assert_uint_eq(graph_size(store_graph(a->store)), size);
    device_take(a, forged(a, "org.example", json_object(), &last, 1, 0)->line.bytes);
    ck_assert_uint_eq(graph_size(store_graph(a->store)), size + 1);
}

TEST(a_removed_member_reads_nothing_later_and_grows_nothing)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner),
                  *stale = device_twin(gone);
    device_say(owner, "before");
    device_change_rank(owner, KIND_BAN, gone);
    device_say(owner, "after");
    device_admit("newcomer", owner);
    device_say(owner, "much later");
    device_pull(gone, owner);
    ck_assert_str_eq(device_timeline(gone), "before|locked|locked|");

    char *summary = device_summary(owner), *log = copy_string(log_of(owner));
    for (int i = 0; i < 20; i++)
        device_say(stale, "on old parents");
    device_pull(owner, stale);
    ck_assert_str_eq(freed_later(device_summary(owner)), summary);
    ck_assert(strcmp(log_of(owner), log) == 0);
    free(summary);
    free(log);
}

TEST(a_newcomer_reads_the_history_across_key_changes)
{
    struct device *owner = device_founder("owner");
    for (int i = 0; i < 3; i++) {
        device_say(owner, "old");
        device_change_rank(owner, KIND_BAN, device_admit("gone", owner));
    }
    ck_assert_str_eq(device_timeline(device_admit("new", owner)), "old|old|old|");
}

TEST(a_locked_message_resolves_when_its_key_arrives)
{
    struct device *owner = device_founder("owner"), *mod = device_admit("mod", owner),
                  *leaver = device_admit("leaver", owner);
    device_change_rank(owner, KIND_PROMOTE, mod);
    device_pull(mod, owner);
    struct device *newcomer = device_admit("newcomer", mod);
    ck_assert(action_leave(leaver->store, &test_error));
    device_pull(owner, leaver);
    device_say(owner, "under a new key");
    device_sync(owner, newcomer);
    ck_assert_str_eq(device_timeline(newcomer), "locked|");
    ck_assert(maintenance_finish(owner->store, &test_error));
    device_pull(newcomer, owner);
    ck_assert_str_eq(device_timeline(newcomer), "under a new key|");
}

TEST(a_thousand_members_get_a_new_key)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner),
                  *last = device_new("last");
    ck_assert(store_begin(owner->store, &test_error));
    for (int i = 0; i < 998; i++) {
        struct signer *member = signer_new(NULL);
        MUST(action_change_rank(owner->store, KIND_PROMOTE, &member->id, &test_error));
        signer_free(member);
    }
    ck_assert(store_commit(owner->store, &test_error));
    device_change_rank(owner, KIND_PROMOTE, last);
    device_change_rank(owner, KIND_BAN, gone);
    device_say(owner, "to all");
    device_pull(last, owner);
    device_pull(gone, owner);
    ck_assert_str_eq(device_timeline(last), "to all|");
    ck_assert_str_eq(device_timeline(gone), "locked|");
}

TEST(a_ciphertext_is_bound_to_its_sender)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    const struct event_id id = device_say(a, "mine");
    struct buffer line = {0};
    device_pull(b, a);
    ck_assert(store_add_line(a->store, device_node(a, &id), &line));
    device_take(
        a, forged(b, "m.room.encrypted",
                  json_incref(
                      event_freed_later(event_parse(buffer_span(&line), &test_error))->content),
                  &id, 1, 0)
               ->line.bytes);
    ck_assert_str_eq(device_timeline(a), "mine|[cannot decrypt: the message is malformed]|");
    buffer_free(&line);
}

TEST(edits_and_reactions_apply_in_place)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    const struct event_id id = device_say(a, "frist");
    device_say(a, "second");
    device_pull(b, a);
    ck_assert_str_eq(device_timeline(b), "frist|second|");
    assert_fails(message_edit(b->store, &id, "theirs", NULL, &test_error), "only its author");
    ck_assert(message_edit(a->store, &id, "firts", NULL, &test_error) &&
              message_edit(a->store, &id, "first", NULL, &test_error));
    ck_assert(message_react(a->store, &id, "+", NULL, &test_error) &&
              message_react(b->store, &id, "+", NULL, &test_error) &&
              message_react(b->store, &id, "+", NULL, &test_error));
    device_sync(a, b);
    ck_assert_str_eq(device_timeline(b), "first +2|second|");
}

TEST(a_deletion_erases_the_message_and_its_edits_from_every_device)
{
    struct device *a = device_founder("a"), *relay = device_new(NULL);
    struct event_id edit, stray;
    const struct event_id id = device_say(a, "regret");
    ck_assert(message_edit(a->store, &id, "edited", &edit, &test_error));
    struct device *phone = device_twin(a), *backup = device_twin(a);
    ck_assert(maintenance_finish(a->store, &test_error));
    ck_assert(message_edit(phone->store, &id, "edited elsewhere", &stray, &test_error));
    const char *texts[] = {ciphertext_of(a, &id), ciphertext_of(a, &edit),
                           ciphertext_of(phone, &stray)};
    device_pull(relay, phone);
    ck_assert(message_delete(a->store, &id, NULL, &test_error));
    device_pull(a, phone);
    ck_assert(maintenance_finish(a->store, &test_error));
    device_pull(relay, a);
    device_pull(relay, backup);
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        ck_assert(!strstr(log_of(a), texts[i]) && !strstr(log_of(relay), texts[i]));
    struct damage_report report = {0};
    ck_assert(repair_verify(relay->replica, relay->store, &report, &test_error) &&
              report.damages == 0);
    ck_assert_str_eq(device_timeline(a), "[deleted]|");
}

TEST(a_moderator_hides_and_a_member_deletes_nothing_of_others)
{
    struct device *owner = device_founder("owner"), *member = device_admit("member", owner);
    const struct event_id rude = device_say(member, "rude"), kept = device_say(owner, "kept");
    device_sync(owner, member);
    assert_fails(message_delete(member->store, &kept, NULL, &test_error),
                 "only owners and moderators");
    device_take(owner,
                forged(member, "m.room.redaction",
                       json_pack("{s[s]}", "targets", event_id_text(&kept).text), &kept, 1, 0)
                    ->line.bytes);
    ck_assert(message_delete(owner->store, &rude, NULL, &test_error));
    ck_assert_str_eq(device_timeline(owner), "[deleted by a moderator]|kept|");
    ck_assert(store_has_content(owner->store, device_node(owner, &rude)));
}

PROPERTY(look_alike_nicknames_show_a_piece_of_their_key, 5)
{
    const char *const twins[] = {"alice", "ALICE", "аliсе", "aIice", "ali\u200bcé"};
    struct device *a = device_founder("alice");
    device_admit("bob", a);
    ck_assert_str_eq(names_display(store_names(a->store), store_self(a->store)), "alice");
    device_admit(twins[_i], a);
    struct buffer expected = {0};
    buffer_printf(&expected, "alice%.7s", user_id_text(&a->user->id).text);
    ck_assert_str_eq(names_display(store_names(a->store), store_self(a->store)), expected.bytes);
    buffer_free(&expected);
}

TEST(only_the_void_events_that_an_effective_one_descends_from_are_stored)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner),
                  *witness = device_twin(owner);
    device_change_rank(owner, KIND_BAN, gone);
    device_say(gone, "needed");
    device_pull(witness, gone);
    device_say(witness, "on top");
    for (int i = 0; i < 20; i++)
        device_say(gone, "not needed");
    string_list lines = {0};
    struct event_source other = event_source_new(owner->replica);
    const uint32_t size = graph_size(store_graph(owner->store));
    device_export(witness, &lines);
    device_take(
        owner,
        forged(witness, "org.example", json_object(), &(struct event_id){{1}}, 1, 9)->line.bytes);
    ck_assert(store_begin(owner->store, &test_error));
    ingest_submit(owner->store, &other,
                  event_parse(span_of(lines.at[lines.count - 1]), &test_error), 0);
    ck_assert(store_commit(owner->store, &test_error));
    device_pull(owner, gone);
    ck_assert_uint_eq(graph_size(store_graph(owner->store)), size + 2);
    string_list_free(&lines);
    device_free(owner);
}

TEST(only_an_owner_removes_one_who_left_as_a_moderator)
{
    struct device *owner = device_founder("owner"), *left = device_admit("left", owner),
                  *mod = device_admit("mod", owner);
    device_change_rank(owner, KIND_PROMOTE, left);
    device_change_rank(owner, KIND_PROMOTE, mod);
    device_pull(left, owner);
    ck_assert(action_leave(left->store, &test_error));
    device_pull(mod, left);
    assert_fails(action_change_rank(mod->store, KIND_BAN, &left->user->id, &test_error),
                 "only owners");
}

TEST(a_damaged_ban_gives_the_removed_no_key)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner);
    device_change_rank(owner, KIND_BAN, gone);
    device_say(owner, "after");
    device_pull(gone, owner);
    strstr(memory_disk_find(owner->disk, ".ndjson")->bytes.bytes, "\"ban\"")[1] = 'x';
    device_start(owner);
    device_say(owner, "damaged");
    device_pull(gone, owner);
    ck_assert_str_eq(device_timeline(gone), "locked|locked|");
}

TEST(erased_stays_erased_when_the_deletion_turns_void)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner);
    const struct event_id id = device_say(gone, "evidence");
    for (int i = 0; i < 80; i++)
        ck_assert(action_set_text(gone->store, KIND_TOPIC, "filler", &test_error));
    device_pull(owner, gone);
    struct device *reader = device_twin(owner);
    device_start(reader);
    ck_assert(message_delete(gone->store, &id, NULL, &test_error));
    device_change_rank(owner, KIND_BAN, gone);
    device_pull(reader, gone);
    string_list lines = {0};
    device_export(owner, &lines);
    device_take(reader, lines.at[lines.count - 1]);
    device_start(reader);
    device_pull(reader, owner);
    ck_assert_str_eq(device_timeline(reader), "[deleted]|");
    ck_assert(!strstr(log_of(reader), ciphertext_of(owner, &id)));
    string_list_free(&lines);
}

TEST(an_edit_counts_alike_whether_it_arrives_before_or_after_its_target)
{
    struct device *a = device_founder("a"), *phone = device_twin(a);
    const struct event_id id = device_say(a, "original");
    test_now += 10;
    ck_assert(store_begin(phone->store, &test_error));
    key_sharing_write_secret(phone->store, KIND_MESSAGE,
                             json_pack("{ss s{ss ss}}", "type", EDIT_TYPE, "content", "target",
                                       event_id_text(&id).text, "body", "edited"),
                             NONE, &test_error);
    ck_assert(store_commit(phone->store, &test_error));
    device_sync(a, phone);
    ck_assert_str_eq(device_timeline(a), "edited|");
    ck_assert_str_eq(device_timeline(phone), "edited|");
}

PROPERTY(a_stray_edit_is_erased_though_the_process_that_took_it_in_has_ended, 4)
{
    struct device *a = device_founder("a");
    struct event_id stray;
    const struct event_id id = device_say(a, "regret");
    struct device *phone = device_twin(a);
    ck_assert(message_edit(phone->store, &id, "edited elsewhere", &stray, &test_error));
    const char *text = ciphertext_of(phone, &stray);
    /* Enough for an index, or not. */
    for (int i = 0; i < 100 * (_i % 2); i++)
        device_say(a, "filler");
    ck_assert(message_delete(a->store, &id, NULL, &test_error));
    struct device *interrupted = _i < 2 ? a : phone;
    device_pull(interrupted, _i < 2 ? phone : a);
    device_start(interrupted);
    ck_assert(maintenance_finish(interrupted->store, &test_error));
    ck_assert(!strstr(log_of(interrupted), text));
}

PROPERTY(no_damage_leaves_content_among_the_lines_set_aside, 120)
{
    struct device *a = device_founder("a");
    const size_t start = strlen(log_of(a));
    const struct event_id id = device_say(a, "a secret");
    char *nonce = freed_later(copy_bytes(ciphertext_of(a, &id), 32));
    device_say(a, "later");
    memory_disk_find(a->disk, ".ndjson")->bytes.bytes[start + _i / 3] = "X\"\n"[_i % 3];
    device_start(a);
    struct damage_report report = {.tell = ignore_damage};
    ck_assert(repair_verify(a->replica, a->store, &report, &test_error));
    const struct memory_file *aside = memory_disk_find(a->disk, ".damaged");
    ck_assert(aside ? !strstr(aside->bytes.bytes, nonce + 15) : report.damages == 0);
    ck_assert(!aside || strstr(aside->bytes.bytes, event_id_text(&id).text));
}
