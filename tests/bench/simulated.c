/* Measurements in the simulated network. */
#include "data/member/arranging.h"
#include "data/person/following.h"
#include "data/person/own_room.h"
#include "data/person/read_marks.h"
#include "tests/bench/bench.h"
#include "tests/support/wide_room.h"

#include <sodium.h>

static void say_many(struct device *device, uint32_t count)
{
    MUST(store_begin(device->store, &test_error));
    for (uint32_t i = 0; i < count; i++)
        device_say(device, "text");
    MUST(store_commit(device->store, &test_error));
}

/* The root that goes with an opening counts as overhead. */
static void count_event_bytes(struct world *world, struct host *from, struct buffer *frame)
{
    (void)from;
    struct span rest = buffer_span(frame);
    const struct span header = span_take_line(&rest);
    if (memmem(header.bytes, header.length, "\"events\"", 8))
        *(uint64_t *)world->context += rest.length;
}

/* SHARED NEW-ON-EACH-SIDE. The two have never met. */
void reconcile(char **words)
{
    uint64_t event_bytes = 0;
    test_seed(1);
    struct world *world = world_new(1);
    /* The events are counted as lines, and the other frames are the same in both versions. */
    world->speaks_only_version_1 = true;
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    say_many(a, number(words[0]));
    device_pull(b, a);
    say_many(a, number(words[1]));
    say_many(b, number(words[1]));
    world->tap = count_event_bytes;
    world->context = &event_bytes;
    struct host *client = world_add(world, b);
    world_connect(client, world_add(world, a));
    world_run(world, 5000);
    MUST(world_status(client).state == PEER_SYNCED &&
         graph_size(store_graph(a->store)) == graph_size(store_graph(b->store)));
    printf("{\"round_trips\":%u,\"bytes\":%u}\n", (unsigned)world_status(client).counts.round_trips,
           (unsigned)(world->bytes - event_bytes));
}

/* SEED WIDTH ONLINE ABSENT MS. With MS above 0, everyone sends, and is watched that long. */
void collapse(char **words)
{
    const struct collapse outcome = wide_room_collapse(
        (struct wide_room){number(words[0]), number(words[1]), number(words[2]), number(words[3]),
                           10, number(words[4]) > 0, number(words[4])});
    printf("{\"ms\":%lld,\"dummies\":%u,\"later\":%u,\"width\":%u}\n",
           outcome.ms == NEVER ? -1 : (long long)outcome.ms, outcome.dummies, outcome.later_dummies,
           outcome.width);
}

static uint64_t key_bytes(const struct device *device)
{
    struct buffer lines = {0};
    VEC_EACH (node, *room_epoch_nodes(store_room(device->store)))
        store_add_line(device->store, *node, &lines);
    const uint64_t bytes = lines.length;
    buffer_free(&lines);
    return bytes;
}

/* Each device comes online twice a day, and in a busy room writes each time. */
static uint64_t pass_day(struct device **devices, uint32_t count, bool is_busy)
{
    const uint64_t before = key_bytes(devices[0]);
    for (uint32_t visit = 0; visit < 2 * count; visit++) {
        struct device *device = devices[visit % count];
        test_now += 12 * 3600000 / count;
        device_pull(device, devices[0]);
        if (is_busy)
            device_say(device, "text");
        device_tend(device);
        device_pull(devices[0], device);
    }
    return key_bytes(devices[0]) - before;
}

/* DEVICES. The most that keys add on one of three busy days, and on a day after three idle ones. */
void keys_a_day(char **words)
{
    const uint32_t count = number(words[0]);
    struct device **devices = allocate(count, sizeof(struct device *));
    uint64_t busy = 0, idle = 0;
    test_seed(1);
    for (uint32_t i = 0; i < count; i++) {
        devices[i] = i == 0 ? device_founder("owner") : device_admit("member", devices[0]);
        devices[i]->announces_device = true;
        device_start(devices[i]);
    }
    pass_day(devices, count, false);
    MUST(arranging_set_timer(devices[0]->store, NULL, 7 * 24 * 3600, &test_error));
    for (uint32_t day = 0; day < 7; day++) {
        idle = pass_day(devices, count, day < 3);
        busy = MAX(busy, idle);
    }
    printf("{\"busy\":%llu,\"idle\":%llu}\n", (unsigned long long)busy, (unsigned long long)idle);
    free(devices);
}

static json_t *random_mark(uint32_t mentions)
{
    struct event_id head;
    randombytes_buf(&head, sizeof head);
    return json_pack("{s[s] so}", "heads", event_id_text(&head).text, MARK_URGENCY,
                     json_sprintf("%08u", mentions));
}

/* Returns how many bytes of events that writes, before any is erased. */
static uint64_t tend_own_room(struct store *own, bool is_parting)
{
    struct upkeep_round round = {.is_parting = is_parting};
    struct buffer lines = {0};
    uint32_t node = graph_size(store_graph(own));
    MUST(following_tend(replica_of(own), &round, &test_error));
    for (; node < graph_size(store_graph(own)); node++)
        store_add_line(own, node, &lines);
    const uint64_t bytes = lines.length;
    buffer_free(&lines);
    VEC_FREE(round.touched);
    return bytes;
}

/* CHANNELS. The most that the room for one grows on one of three days. For 16 hours of each, the
 * user reads a channel every 20 s, meets a mention every 10 minutes, and quits every hour. */
void reading_a_day(char **words)
{
    enum { STEP_MS = 20000, HOUR_MS = 3600000, STEPS_AN_HOUR = HOUR_MS / STEP_MS };
    uint64_t most = 0;
    test_seed(1);
    struct device *device = device_founder("owner");
    struct store *own = own_room_make(device->replica, &test_error);
    tend_own_room(own, false);
    for (uint32_t day = 0, step = 0; day < 3; day++) {
        uint64_t bytes = 0;
        for (uint32_t i = 0; i < 16 * STEPS_AN_HOUR; i++, step++) {
            char note[32];
            const uint32_t channel = step % number(words[0]);
            snprintf(note, sizeof note, OWN_MARK_NOTE "channel%u", channel);
            MUST(store_set_note(device->store, note,
                                random_mark(channel == 0 ? step * 6 / STEPS_AN_HOUR : 0),
                                &test_error));
            test_now += STEP_MS;
            bytes += tend_own_room(own, step % STEPS_AN_HOUR == 0);
        }
        test_now += 8LL * HOUR_MS;
        most = MAX(most, bytes);
    }
    printf("{\"bytes\":%llu}\n", (unsigned long long)most);
}
