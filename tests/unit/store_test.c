#include "data/replica/repair.h"
#include "tests/support/world.h"
#include "tests/unit/unit.h"

static struct buffer damages;

static void note_damage(void *context, const char *damage)
{
    buffer_printf(context, "%s\n", damage);
}

static const char *verify(struct device *device)
{
    buffer_truncate(&damages, 0);
    ck_assert(repair_verify(device->replica, device->store,
                            &(struct damage_report){.tell = note_damage, .context = &damages},
                            &test_error));
    return buffer_text(&damages);
}

static struct buffer *log_of(struct device *device)
{
    return &memory_disk_find(device->disk, ".ndjson")->bytes;
}

static struct device *with_messages(int count)
{
    struct device *device = device_founder("a");
    for (int i = 0; i < count; i++)
        device_say(device, "m");
    return device;
}

PROPERTY(a_failed_write_or_sync_is_an_error_and_leaves_no_trace, 2)
{
    struct device *a = with_messages(1);
    const size_t size = log_of(a)->length;
    *(_i ? &a->disk->fails_syncs : &a->disk->fails_writes) = true;
    assert_fails(
        message_send(a->store, &(struct message){.text = span_of("lost")}, NULL, &test_error),
        _i ? "Input/output error" : "No space left");
    ck_assert_str_eq(device_timeline(a), "m|");
    ck_assert_uint_eq(log_of(a)->length, size);
    a->disk->fails_syncs = a->disk->fails_writes = false;
    device_say(a, "next");
    device_start(a);
    ck_assert_str_eq(device_timeline(a), "m|next|");
}

PROPERTY(a_torn_last_line_is_set_aside, 12)
{
    struct device *a = with_messages(2);
    buffer_truncate(log_of(a), log_of(a)->length - 1 - (size_t)_i * 47);
    device_start(a);
    device_say(a, "next");
    device_start(a);
    ck_assert_str_eq(device_timeline(a), _i == 0 ? "m|m|next|" : "m|next|");
    ck_assert_int_eq(memory_disk_find(a->disk, ".damaged") != NULL, _i > 0);
    ck_assert_str_eq(verify(a), "");
}

PROPERTY(damage_anywhere_is_named_and_fetched_again, 120)
{
    struct world *world = world_new(_i);
    struct device *a = with_messages(_i % 2 ? 80 : 5), *b = device_admit("b", a);
    device_say(b, "last");
    device_pull(a, b);
    device_start(b);
    struct buffer *log = log_of(b);
    const size_t at = random_below(&world->random, (uint32_t)log->length - 700),
                 length = _i % 3 ? 1 : 600;
    memset(log->bytes + at, 0, length);
    device_start(b);
    assert_contains(verify(b), "is damaged");
    ck_assert_uint_ge(graph_size(store_graph(b->store)) + (length > 1 ? 2 : 0),
                      graph_size(store_graph(a->store)));

    world_connect(world_add(world, b), world_add(world, a));
    world_run(world, 3 * (int64_t)SYNC_PERIOD_MS);
    assert_same_room(a, b);
    ck_assert_str_eq(device_timeline(b), device_timeline(a));
    ck_assert_str_eq(verify(b), "");
    world_free(world);
}

TEST(a_damaged_message_costs_no_other_while_offline)
{
    struct device *a = with_messages(1);
    const size_t start = log_of(a)->length;
    device_say(a, "damaged");
    device_say(a, "later");
    log_of(a)->bytes[start + 40] ^= 1;
    device_start(a);
    device_say(a, "newest");
    ck_assert_str_eq(device_timeline(a), "m|later|newest|");
    assert_contains(verify(a), "line 6 is damaged");
}

PROPERTY(a_lost_damaged_or_stale_index_is_rebuilt, 30)
{
    struct random random = {_i};
    struct device *a = with_messages(100);
    const size_t backup_size = log_of(a)->length;
    char *expected = device_summary(a);
    if (_i == 0)
        for (int i = 0; i < 100; i++)
            device_say(a, "after the backup");
    device_stop(a);
    struct memory_file *index = memory_disk_find(a->disk, ".index");
    ck_assert_ptr_nonnull(index);
    if (_i == 0)
        buffer_truncate(log_of(a), backup_size);
    else if (_i == 1)
        a->disk->disk.remove(&a->disk->disk, index->name);
    else if (_i == 2)
        buffer_truncate(&index->bytes, index->bytes.length / 2);
    else
        for (int i = 0; i < 20; i++)
            index->bytes.bytes[random_below(&random, (uint32_t)index->bytes.length)] ^= 0x55;
    index->stamp = NONE;
    device_start(a);
    ck_assert(strcmp(freed_later(device_summary(a)), expected) == 0);
    device_say(a, "next");
    ck_assert_str_eq(verify(a), "");
    free(expected);
}

TEST(a_restored_backup_writes_syncs_and_loses_nothing)
{
    struct device *a = with_messages(1), *b = device_admit("b", a), *backup = device_twin(a);
    device_say(a, "before the loss");
    device_pull(b, a);
    device_say(backup, "after the restore");
    device_sync(backup, b);
    assert_same_room(backup, b);
    ck_assert_str_eq(device_timeline(backup), "m|before the loss|after the restore|");
}
