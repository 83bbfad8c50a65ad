#include "data/member/membership.h"
#include "net/sync/sync_task.h"
#include "tests/support/storm.h"
#include "tests/support/world.h"
#include "tests/unit/unit.h"

static struct world *world;

static void say_many(struct device *device, int count)
{
    ck_assert(store_begin(device->store, &test_error));
    for (int i = 0; i < count; i++)
        device_say(device, "m");
    ck_assert(store_commit(device->store, &test_error));
}

static struct host *add(struct device *device)
{
    if (!world)
        world = world_new(1);
    return world_add(world, device);
}

static uint32_t event_lines;

static void count_events(struct world *ignored, struct host *from, struct buffer *frame)
{
    (void)ignored, (void)from;
    for (const char *at = frame->bytes; (at = strstr(at, "\"content_hash\"")); at++)
        event_lines++;
}

PROPERTY(reconciliation_costs_what_the_difference_costs, 3)
{
    const int news[] = {0, 100, 3000};
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    say_many(a, 2000);
    device_pull(b, a);
    say_many(a, news[_i]);
    say_many(b, news[_i]);
    struct host *client = add(b);
    world_connect(client, add(a));
    world->tap = count_events;
    world_run(world, 2000);
    const struct peer_status status = world_status(client);
    assert_same_room(a, b);
    ck_assert_int_eq(status.state, PEER_SYNCED);
    ck_assert_uint_eq(event_lines, 1 + 2 * news[_i]);
    ck_assert_uint_eq(status.counts.round_trips, ((int[]){1, 3, 6})[_i]);
    if (_i == 0)
        ck_assert_uint_lt(world->bytes, 2000);
}

TEST(gossip_crosses_each_link_of_a_ring_at_most_once_each_way)
{
    struct device *first = device_founder("a");
    for (int i = 0; i < 6; i++)
        add(i == 0 ? first : device_twin(first));
    for (int i = 0; i < 6; i++)
        world_connect(world->hosts.at[i], world->hosts.at[(i + 1) % 6]);
    world_run(world, 2000);
    world->tap = count_events;
    device_say(first, "round");
    world_run(world, 100000);
    VEC_EACH (host, world->hosts)
        ck_assert_str_eq(device_timeline((*host)->device), "round|");
    ck_assert_uint_le(event_lines, 7);
}

PROPERTY(only_the_periodic_exchange_saves_a_message_whose_author_vanished, 2)
{
    world = world_new(1);
    world->options.period = _i ? SYNC_PERIOD_MS : 0;
    struct device *author = device_founder("a"), *told = device_twin(author),
                  *other = device_twin(author);
    struct host *middle = add(told);
    world_connect(add(other), middle);
    world_run(world, 1000);
    world->loss = 1;
    device_say(author, "last words");
    device_pull(told, author);
    world_run(world, 1000);
    world->loss = 0;
    world_run(world, 2 * (int64_t)SYNC_PERIOD_MS);
    ck_assert_str_eq(device_timeline(other), _i ? "last words|" : "");
}

TEST(the_storm_fails_without_the_periodic_exchange)
{
    int failures = 0;
    for (uint64_t seed = 1; seed <= 20; seed++)
        failures += !storm_run(seed, 0, &test_error);
    ck_assert_int_gt(failures, 0);
}

TEST(a_missing_parent_is_fetched_at_once)
{
    struct device *a = device_founder("a"), *b = device_twin(a);
    world_connect(add(b), add(a));
    world_run(world, 1000);
    world->loss = 1;
    device_say(a, "lost");
    world_run(world, 100);
    world->loss = 0;
    device_say(a, "child");
    world_run(world, 1000);
    ck_assert_str_eq(device_timeline(b), "lost|child|");
}

TEST(a_half_open_connection_is_noticed_within_a_minute)
{
    struct device *a = device_founder("a");
    struct host *client = add(device_twin(a));
    world_connect(client, add(a));
    world_run(world, 600000);
    ck_assert_int_eq(world_status(client).state, PEER_SYNCED);
    client->is_deaf = true;
    world_run(world, 60000);
    ck_assert_int_ne(world_status(client).state, PEER_SYNCED);
    client->is_deaf = false;
    world_run(world, 60000);
    ck_assert_int_eq(world_status(client).state, PEER_SYNCED);
}

static void lose_after_a_thousand(struct world *own, struct host *from, struct buffer *frame)
{
    if (event_lines > 1000)
        own->loss = 1;
    else
        count_events(own, from, frame);
}

TEST(a_catch_up_resumes_where_it_was_cut)
{
    struct device *a = device_founder("a"), *b = device_twin(a);
    say_many(a, 3000);
    struct host *client = add(b);
    world_connect(client, add(a));
    world->tap = lose_after_a_thousand;
    world_run(world, 1000);
    ck_assert_uint_gt(world_status(client).incoming, 1000);
    client->side = 1;
    world_cut(world);
    client->side = 0;
    world->loss = 0;
    world->tap = count_events;
    world_run(world, 3000);
    assert_same_room(a, b);
    ck_assert_uint_eq(event_lines, 3000 + 2);
}

TEST(stripped_content_is_asked_for_again)
{
    struct device *a = device_founder("a"), *b = device_twin(a);
    string_list lines = {0};
    device_say(a, "whole");
    device_export(a, &lines);
    const struct event *whole =
        event_freed_later(event_parse(span_of(lines.at[lines.count - 1]), &test_error));
    device_take(b, event_freed_later(event_strip(whole))->line.bytes);
    string_list_free(&lines);
    assert_contains(device_timeline(b), "content missing");
    world_connect(add(b), add(a));
    world_run(world, 1000);
    ck_assert_str_eq(device_timeline(b), "whole|");
    world_stop(world->hosts.at[0]);
    world_stop(world->hosts.at[1]);
    device_start(b);
    ck_assert_str_eq(device_timeline(b), "whole|");
}

TEST(a_void_run_longer_than_the_buffer_still_converges)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner),
                  *witness = device_twin(owner);
    device_change_rank(owner, KIND_BAN, gone);
    say_many(gone, MAX_PENDING_EVENTS + 500);
    device_pull(witness, gone);
    device_say(witness, "on top");
    say_many(witness, 2 * MAX_PENDING_EVENTS);
    world_connect(add(owner), add(witness));
    world_run(world, 5000);
    assert_same_room(owner, witness);
    ck_assert(strncmp(device_timeline(owner), "on top|m|", 9) == 0);
}

TEST(a_relay_that_missed_a_join_learns_it_from_the_joiner)
{
    struct device *owner = device_founder("owner"), *relay = device_new(NULL);
    device_pull(relay, owner);
    struct device *member = device_admit("member", owner);
    device_say(owner, "on the relay only");
    struct host *client = add(member);
    world_connect(client, add(relay));
    world_run(world, 1000);
    device_pull(relay, owner);
    world_run(world, 1000);
    ck_assert_str_eq(device_timeline(member), "on the relay only|");
}

TEST(a_removed_member_is_cut_off_and_told_so)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner);
    struct host *client = add(gone);
    world_connect(client, add(owner));
    world_run(world, 1000);
    const uint32_t size = graph_size(store_graph(gone->store));
    device_change_rank(owner, KIND_BAN, gone);
    device_say(owner, "after");
    world_run(world, 100000);
    ck_assert_uint_eq(graph_size(store_graph(gone->store)), size);
    ck_assert_int_eq(world_status(client).state, PEER_DENIED);
    assert_contains(world_status(client).problem, "removed");
}

TEST(a_full_disk_is_not_sent_the_same_events_without_pause)
{
    struct device *a = device_founder("a"), *b = device_twin(a);
    device_say(a, "news");
    world_connect(add(b), add(a));
    world->tap = count_events;
    b->disk->fails_writes = true;
    world_run(world, 60000);
    ck_assert_uint_lt(event_lines, 20);
    b->disk->fails_writes = false;
    world_run(world, 10000);
    ck_assert_str_eq(device_timeline(b), "news|");
}

TEST(a_removed_member_uploads_no_backlog)
{
    struct device *owner = device_founder("owner"), *gone = device_admit("gone", owner);
    device_change_rank(owner, KIND_BAN, gone);
    say_many(gone, 100);
    struct host *client = add(gone);
    world_connect(client, add(owner));
    world_run(world, 600000);
    ck_assert_uint_eq(world_status(client).counts.sent, 0);
    ck_assert_int_eq(membership_of_self(gone->store), MEMBERSHIP_REMOVED);
}

TEST(a_server_of_someone_who_is_out_too_hides_no_denial)
{
    struct device *owner = device_founder("owner");
    struct link link = device_invite(owner);
    struct device *first = device_join("first", owner, &link),
                  *second = device_join("second", first, &link);
    ck_assert(action_revoke(owner->store, &link.invitation->id, &test_error));
    struct host *client = add(second);
    world_connect(client, add(owner));
    world_connect(client, add(first));
    for (int i = 0; i < 20; i++) {
        world_run(world, 7000);
        ck_assert_int_eq(membership_of_self(second->store), MEMBERSHIP_WAITING);
    }
}

TEST(what_was_written_offline_waits_for_word_of_the_hosts_ban)
{
    struct device *owner = device_founder("owner"), *host = device_admit("host", owner),
                  *writer = device_admit("writer", owner);
    device_pull(host, owner);
    device_change_rank(owner, KIND_BAN, host);
    say_many(owner, 3000);
    device_say(writer, "under the old key");
    struct host *client = add(writer);
    world_connect(client, add(host));
    world_connect(client, add(owner));
    world_run(world, 100000);
    assert_contains(device_timeline(owner), "under the old key");
    ck_assert_str_eq(device_timeline(host), "");
}

/* The simulated clock stands still while a replica works, so this world pauses after each event. */
TEST(a_paused_session_loses_no_frame_and_a_room_opens_in_steps)
{
    world = world_new(1);
    world->options.pauses_always = true;
    struct device *a = device_founder("a"), *b = device_twin(a), *relay = device_new(NULL);
    say_many(a, 50);
    device_pull(relay, a);
    device_start_closed(relay);
    say_many(a, 600);
    struct host *middle = add(relay);
    world_connect(add(a), middle);
    world_connect(add(b), middle);
    world_run(world, 2000);
    assert_same_room(a, b);
}

static enum room_state prepare_until(void *ready_at, struct store *store)
{
    (void)store;
    return test_now < *(int64_t *)ready_at ? ROOM_PENDING : ROOM_READY;
}

TEST(a_join_waits_while_a_relay_loads_the_room_from_its_cluster)
{
    struct device *a = device_founder("a"), *relay = device_new(NULL), *b = device_new("b");
    struct link link = device_invite(a);
    struct buffer text = {0};
    struct sync_task task;
    int64_t ready_at = test_now + 120000;
    device_pull(relay, a);
    device_open(b, &a->room);
    world = world_new(1);
    world->counts_traffic = true;
    world->upstream = (struct upstream){&ready_at, .prepare = prepare_until};
    struct host *server = add(relay), *client = add(b);
    VEC_PUSH(link.addresses, copy_string("ws://0"));
    link_format(&link, &text);
    ck_assert(sync_task_start_join(&task, client->syncer, buffer_span(&text), "b", &test_error));
    for (; test_now <= ready_at; world_run(world, 100))
        ck_assert_msg(sync_task_poll(&task) == TASK_RUNNING, "%s", task.problem.message);
    syncer_resume(server->syncer);
    world_run(world, 1000);
    ck_assert_int_eq(sync_task_poll(&task), TASK_DONE);
    sync_task_free(&task);
    buffer_free(&text);
    link_free(&link);
}
