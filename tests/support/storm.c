#include "tests/support/storm.h"

#include "data/replica/repair.h"
#include "tests/support/witness.h"
#include "tests/support/world.h"

#include <stdio.h>

enum {
    STEPS = 60,
    CALM_MS = 200000,
    ADMISSION_MS = 70000,
    MAX_FALSE_KEYS = 2,
    TEN_YEARS_DAYS = 3650,
    MAX_HOSTS = 50 + STEPS
};

struct acknowledged {
    struct event_id id;
    uint32_t writer;
};

/* The owner and the relays are never removed or faulty, and each host dials one of them, so the
 * correct hosts stay connected. The other links are random. */
struct storm {
    struct world *world;
    uint32_t backbone, first_faulty, first_late, false_keys;
    VEC(struct link) links;
    struct witness witnesses[MAX_HOSTS];
    VEC(struct acknowledged) acknowledged;
    /* Lines that faulty members slip into their frames. */
    string_list forgeries;
};

static uint32_t pick(struct storm *storm, uint32_t bound)
{
    return random_below(&storm->world->random, bound);
}

static struct host *any_host(struct storm *storm)
{
    return storm->world->hosts.at[pick(storm, storm->world->hosts.count)];
}

static bool is_faulty(const struct storm *storm, const struct host *host)
{
    return host->number >= storm->first_faulty && host->number < storm->first_late;
}

/* A faulty member withholds events, strips their content, damages them, and adds forgeries. */
static void tamper(struct world *world, struct host *from, struct buffer *frame)
{
    struct storm *storm = world->context;
    struct span rest = buffer_span(frame);
    const struct span header = span_take_line(&rest);
    if (!is_faulty(storm, from) || !memmem(header.bytes, header.length, "\"events\"", 8))
        return;
    struct buffer changed = {0};
    buffer_printf(&changed, "%.*s\n", (int)header.length, header.bytes);
    for (uint32_t lines = 0; rest.length > 0 && lines < MAX_FRAME_EVENTS - 1; lines++) {
        const struct span line = span_take_line(&rest);
        const uint32_t fault = pick(storm, 8);
        struct event *event = fault == 0 ? event_parse(line, &test_error) : NULL,
                     *bare = event ? event_strip(event) : NULL;
        if (bare)
            buffer_printf(&changed, "%s\n", bare->line.bytes);
        else if (fault != 1)
            buffer_printf(&changed, "%.*s\n", (int)line.length, line.bytes);
        if (fault == 2)
            changed.bytes[changed.length - 2 - pick(storm, (uint32_t)line.length)] ^= 1;
        event_free(event);
        event_free(bare);
    }
    if (storm->forgeries.count > 0)
        buffer_printf(&changed, "%s\n", storm->forgeries.at[pick(storm, storm->forgeries.count)]);
    buffer_free(frame);
    *frame = changed;
}

/* On ancient parents, with a wrong depth, or on a parent that does not exist. */
static void forge(struct storm *storm, struct device *device)
{
    const struct graph *graph = store_graph(device->store);
    struct event_id parent = graph_node(graph, pick(storm, graph_size(graph)))->id;
    const uint32_t fault = pick(storm, 4);
    parent.bytes[0] ^= fault == 0;
    struct event *event = device_forge(device, "org.example.noise", json_object(), &parent, 1,
                                       fault < 2 ? 1 + pick(storm, 50) : 0);
    VEC_PUSH(storm->forgeries, copy_string(event->line.bytes));
    event_free(event);
    if (pick(storm, 3) == 0 && device->disk->syncs_left == NONE &&
        storm->false_keys++ < MAX_FALSE_KEYS)
        device_write_false_keys(device, &storm->world->random);
}

static void write_something(struct storm *storm, struct host *host)
{
    struct store *store = host->device->store;
    const uint32_t size = graph_size(store_graph(store));
    struct witness *witness = &storm->witnesses[host->number];
    struct event_id id, target = graph_node(store_graph(store), pick(storm, size))->id;
    char text[32];
    snprintf(text, sizeof text, "text %u", pick(storm, 1000));
    const uint32_t choice = pick(storm, 10);
    if (choice == 0)
        action_set_text(store, KIND_TOPIC, text, &test_error);
    if (choice == 4 && witness->written.count > 0)
        target = witness->written.at[pick(storm, witness->written.count)];
    bool written =
        ((choice == 1 || choice == 4) && message_delete(store, &target, &id, &test_error)) ||
        (choice == 2 && message_edit(store, &target, text, &id, &test_error)) ||
        (choice == 3 && message_react(store, &target, "+", &id, &test_error));
    if (!written &&
        message_send(store, &(struct message){.text = span_of(text)}, &id, &test_error)) {
        written = true;
        VEC_PUSH(witness->written, id);
    }
    if (written && !is_faulty(storm, host))
        VEC_PUSH(storm->acknowledged, {id, host->number});
}

static void change_a_link(struct storm *storm, struct host *host)
{
    struct store *store = host->device->store;
    struct link link;
    if (pick(storm, 3) == 0)
        action_revoke(store, &storm->links.at[pick(storm, storm->links.count)].invitation->id,
                      &test_error);
    else if (action_invite(store, &(string_list){0}, &link, &test_error))
        VEC_PUSH(storm->links, link);
    else
        link_free(&link);
}

/* Someone new gets the room from a host, and joins by any link that is open there. */
static void join_late(struct storm *storm, struct host *source)
{
    const struct room *room = store_room(source->device->store);
    VEC_EACH (link, storm->links) {
        if (room_open_invitation(room, room_find_user(room, &link->invitation->id)) == NONE)
            continue;
        struct device *device = device_new("late");
        device_pull(device, source->device);
        if (!action_join(device->store, link, "late", &test_error)) {
            device_free(device);
            return;
        }
        memory_disk_allow_crashes(device->disk);
        struct host *host = world_add(storm->world, device);
        host->side = source->side;
        world_connect(host, storm->world->hosts.at[pick(storm, storm->backbone)]);
        write_something(storm, host);
        return;
    }
}

static void undo_something(struct storm *storm, const struct host *moderator)
{
    const struct host *owner = storm->world->hosts.at[0];
    if (!owner->syncer || owner->device->disk->syncs_left == 0)
        return;
    const uint32_t node = device_last_moderation(owner->device, moderator->device);
    if (node == NONE)
        return;
    const struct event_id act = graph_node(store_graph(owner->device->store), node)->id;
    action_undo(owner->device->store, &moderator->device->user->id, &act, &test_error);
}

static void change_a_rank(struct storm *storm, struct host *host)
{
    static const enum kind changes[] = {KIND_BAN, KIND_BAN, KIND_PROMOTE, KIND_DEMOTE};
    const struct host *subject = any_host(storm);
    if (pick(storm, 2) == 0)
        host = storm->world->hosts.at[0];
    if (host->syncer && subject->number >= storm->backbone)
        action_change_rank(host->device->store, changes[pick(storm, COUNT_OF(changes))],
                           &subject->device->user->id, &test_error);
}

static void take_a_step(struct storm *storm)
{
    struct world *world = storm->world;
    struct host *host = any_host(storm);
    const uint32_t choice = pick(storm, 24);
    if (!host->syncer) {
        world_restart(host);
    } else if (choice == 0 || host->device->disk->syncs_left == 0) {
        world_crash(host);
    } else if (choice == 1) {
        host->device->disk->syncs_left = 1 + pick(storm, 2);
    } else if (choice == 2) {
        const uint32_t sides = 1 + pick(storm, 3);
        VEC_EACH (each, world->hosts)
            (*each)->side = pick(storm, sides);
        world_cut(world);
    } else if (choice == 20) {
        join_late(storm, host);
    } else if (choice == 21 && host->device->user) {
        undo_something(storm, host);
    } else if (choice == 22 && host->device->user) {
        change_a_link(storm, host);
    } else if (host->device->user) {
        if (is_faulty(storm, host))
            forge(storm, host->device);
        (choice <= 4 ? change_a_rank : write_something)(storm, host);
    }
    world_run(world, pick(storm, 8) == 0 ? pick(storm, 5000) : pick(storm, 60));
}

static void populate(struct storm *storm)
{
    struct world *world = storm->world;
    const uint32_t count = 3 + pick(storm, pick(storm, 10) == 0 ? 48 : 8);
    struct device *owner = device_founder("owner"),
                  **devices = allocate(count, sizeof(struct device *));
    struct link link = device_invite(owner);
    storm->backbone = 1 + pick(storm, MIN(3, count - 1));
    storm->first_faulty = count - pick(storm, (count - storm->backbone + 1) / 2);
    storm->first_late = count;
    devices[0] = owner;
    for (uint32_t i = 1; i < count; i++) {
        devices[i] = i < storm->backbone ? device_new(NULL) : device_join("member", owner, &link);
        if (i < storm->backbone)
            device_open(devices[i], &owner->room);
        else if (pick(storm, 4) > 0)
            device_pull(owner, devices[i]);
        if (i >= storm->backbone && pick(storm, 5) == 0)
            device_change_rank(owner, KIND_PROMOTE, devices[i]);
        devices[i]->skew =
            pick(storm, 4) == 0
                ? ((int64_t)pick(storm, 2 * TEN_YEARS_DAYS) - TEN_YEARS_DAYS) * 86400000
                : 0;
        devices[i]->policy =
            (struct parent_policy){(enum strategy)pick(storm, STRATEGY_COUNT), 2 + pick(storm, 9)};
    }
    for (uint32_t i = 0; i < count; i++) {
        memory_disk_allow_crashes(devices[i]->disk);
        device_start(devices[i]);
        world_add(world, devices[i]);
    }
    for (uint32_t i = 1; i < count; i++) {
        struct host *host = world->hosts.at[i], *other = any_host(storm);
        if (i < storm->backbone)
            world_connect(world->hosts.at[0], host);
        else
            world_connect(host, world->hosts.at[pick(storm, storm->backbone)]);
        if (i >= storm->backbone && other != host)
            world_connect(host, other);
    }
    VEC_PUSH(storm->links, link);
    free(devices);
}

/* The network mends, but connections that are open stay so: only the periodic exchange can make up
 * for a frame that one of them lost. */
static void calm_down(struct storm *storm)
{
    struct world *world = storm->world;
    world->loss = world->duplication = 0;
    VEC_EACH (each, world->hosts) {
        struct host *host = *each;
        host->side = 0;
        if (host->syncer && host->device->disk->syncs_left != NONE)
            world_crash(host);
        if (!host->syncer)
            world_restart(host);
    }
    world_run(world, CALM_MS);
    /* A faulty member's last events, and their content, get time to spread. */
    for (uint32_t i = storm->first_faulty; i < storm->first_late; i++)
        world_crash(world->hosts.at[i]);
    world_run(world, CALM_MS);
}

static bool is_correct_user(const struct storm *storm, const struct host *host)
{
    return host->device->user && !is_faulty(storm, host);
}

/* What a host shows counts only if a power cut is not about to take it back. */
static bool look_at_every_screen(struct storm *storm, struct error *error)
{
    VEC_EACH (each, storm->world->hosts) {
        const struct host *host = *each;
        if (!host->syncer || is_faulty(storm, host) || host->device->disk->syncs_left == 0 ||
            store_ticket(host->device->store) > 0)
            continue;
        if (!witness_look(&storm->witnesses[host->number], host->device, error))
            return FAIL_AT(error, "host %u", host->number);
    }
    return true;
}

static void admit_everyone(struct storm *storm)
{
    struct device *owner = storm->world->hosts.at[0]->device;
    const uint32_t size = graph_size(store_graph(owner->store));
    VEC_EACH (host, storm->world->hosts)
        if (is_correct_user(storm, *host))
            witness_admit(owner, (*host)->device);
    if (graph_size(store_graph(owner->store)) > size)
        world_run(storm->world, ADMISSION_MS);
}

/* A newcomer gets its keys from the link alone. */
static bool nobody_is_hurt(struct storm *storm, struct error *error)
{
    struct device *owner = storm->world->hosts.at[0]->device;
    struct link link = device_invite(owner);
    struct device *newcomer = device_join("newcomer", owner, &link);
    const struct room *room = store_room(owner->store);
    bool ok = true;
    VEC_EACH (host, storm->world->hosts) {
        struct device *device = (*host)->device;
        if (!ok || !is_correct_user(storm, *host))
            continue;
        ok = witness_can_read(device, owner, error) && witness_can_read(device, newcomer, error);
        if (ok && !room_is_banned(room, room_find_user(room, &device->user->id)))
            ok = witness_is_heard(&storm->witnesses[(*host)->number], device, newcomer, error);
        if (!ok)
            error_prefix(error, "host %u", (*host)->number);
    }
    device_free(newcomer);
    link_free(&link);
    return ok;
}

static bool is_correct_reader(const struct storm *storm, const struct host *host)
{
    return host->number < storm->backbone ||
           (!is_faulty(storm, host) &&
            device_rank_of(storm->world->hosts.at[0]->device, host->device) > RANK_NONE);
}

static void note_damage(void *error, const char *damage)
{
    error_set(error, "%s", damage);
}

static bool agrees(struct device *owner, struct device *device, struct error *error)
{
    char *expected = device_summary(owner), *actual = device_summary(device);
    struct damage_report report = {.tell = note_damage, .context = error};
    size_t same = 0;
    while (expected[same] && expected[same] == actual[same])
        same++;
    const size_t shown = same - MIN(same, 20);
    bool ok = (expected[same] == actual[same] || FAIL(error, "its room differs: %.80s, not %.80s",
                                                      actual + shown, expected + shown)) &&
              (!device->user || strcmp(device_timeline(owner), device_timeline(device)) == 0 ||
               FAIL(error, "its timeline differs: %.250s, not %.250s", device_timeline(device),
                    device_timeline(owner)));
    free(actual);
    device_start(device);
    actual = device_summary(device);
    ok = ok && (strcmp(expected, actual) == 0 || FAIL(error, "its room differs after a restart")) &&
         repair_verify(device->replica, device->store, &report, error) && report.damages == 0;
    free(expected);
    free(actual);
    return ok;
}

/* An event may be absent only if its writer, once it knows all, finds it void or is removed. */
static bool is_accounted_for(struct storm *storm, const struct acknowledged *event,
                             struct error *error)
{
    struct device *owner = storm->world->hosts.at[0]->device;
    const struct host *writer = storm->world->hosts.at[event->writer];
    const uint32_t own = device_node(writer->device, &event->id);
    if (own == NONE)
        return FAIL(error, "host %u lost its own event %s", event->writer,
                    event_id_text(&event->id).text);
    if (device_node(owner, &event->id) != NONE)
        return true;
    device_pull(writer->device, owner);
    return room_is_void(store_room(writer->device->store), own) ||
           !is_correct_reader(storm, writer) ||
           FAIL(error, "event %s of host %u never arrived", event_id_text(&event->id).text,
                event->writer);
}

bool storm_run(uint64_t seed, int64_t period, struct error *error)
{
    test_seed(seed);
    struct storm storm = {.world = world_new(seed)};
    struct world *world = storm.world;
    world->options.period = period;
    world->options.pauses_always = seed % 4 == 0;
    world->context = &storm;
    world->tap = tamper;
    world->delay = 1 + pick(&storm, 300);
    world->loss = pick(&storm, 15) / 100.0;
    world->duplication = pick(&storm, 10) / 100.0;
    populate(&storm);
    bool ok = true;
    for (uint32_t step = 0; ok && step < STEPS; step++) {
        take_a_step(&storm);
        ok = look_at_every_screen(&storm, error);
    }
    calm_down(&storm);
    ok = ok && look_at_every_screen(&storm, error);
    admit_everyone(&storm);
    ok = ok && look_at_every_screen(&storm, error);

    VEC_EACH (host, world->hosts)
        world_stop(*host);
    for (uint32_t i = 1; ok && i < world->hosts.count; i++)
        ok = !is_correct_reader(&storm, world->hosts.at[i]) ||
             agrees(world->hosts.at[0]->device, world->hosts.at[i]->device, error) ||
             FAIL_AT(error, "host %u of %u", i, world->hosts.count);
    VEC_EACH (event, storm.acknowledged)
        ok = ok && is_accounted_for(&storm, event, error);
    ok = ok && nobody_is_hurt(&storm, error);
    world_free(world);
    for (size_t i = 0; i < MAX_HOSTS; i++)
        witness_free(&storm.witnesses[i]);
    VEC_EACH (link, storm.links)
        link_free(link);
    VEC_FREE(storm.links);
    VEC_FREE(storm.acknowledged);
    string_list_free(&storm.forgeries);
    return ok || FAIL_AT(error, "seed %llu", (unsigned long long)seed);
}
