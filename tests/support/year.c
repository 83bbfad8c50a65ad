#include "tests/support/year.h"

#include "data/member/attachments.h"
#include "data/member/notes.h"
#include "tests/support/promises.h"

enum {
    STEPS = 45,
    MAX_ROOMS = 4,
    CALM_MS = 100000,
    QUOTA = 1500 * KIB,
    MAX_FLOODS = 2,
    HOLLOW = 60
};

static uint32_t pick(struct year *year, uint32_t bound)
{
    return group_pick(&year->group, bound);
}

static struct device *device_of(const struct year *year, uint32_t host)
{
    return group_host(&year->group, host)->device;
}

static bool is_up(const struct year *year, uint32_t host)
{
    return group_host(&year->group, host)->syncer != NULL;
}

static struct store *some_room(struct year *year, uint32_t host)
{
    struct group *group = &year->group;
    const uint32_t number = pick(year, group->rooms.count + 1);
    return group_store(group, host,
                       number < group->rooms.count ? &group->rooms.at[number].id
                                                   : &group->first_room);
}

static struct said *some_file(struct year *year)
{
    struct said *file = NULL;
    uint32_t count = 0;
    VEC_EACH (said, year->group.said)
        if (said->size != NONE && !said->is_deleted && pick(year, ++count) == 0)
            file = said;
    return file;
}

static void harm_relay(struct year *year, uint32_t relay)
{
    struct host *host = group_host(&year->group, relay);
    struct memory_disk *disk = host->device->disk;
    const uint32_t choice = pick(year, 3);
    world_stop(host);
    device_stop(host->device);
    const struct memory_file *file = memory_disk_find(disk, ".data");
    if (choice == 0 && file)
        disk->disk.write(&disk->disk, (int)(file - disk->files.at), 0, span_of("rot"));
    else if (choice == 1)
        memory_disk_copy(year->backups[relay], disk);
    else
        memory_disk_copy(disk, year->backups[relay]);
    world_restart(host);
}

/* Another process on the same home notes something at the same time. */
static void attach_beside_another_process(struct year *year, uint32_t host)
{
    struct group *group = &year->group;
    struct store *store = group_first_store(group, host);
    struct replica *other = replica_new(store_options(store));
    group_attach(group, host, replica_open(other, &group->first_room, &test_error));
    replica_free(other);
    group_attach(group, host, store);
}

static void handle_file(struct year *year, uint32_t host)
{
    struct said *file = some_file(year);
    struct store *store = file ? group_store(&year->group, host, &file->room) : NULL;
    if (store && file->by == host)
        file->is_deleted = message_delete(store, &file->event, NULL, &test_error);
    else if (store)
        fetches_request(syncer_fetches(group_host(&year->group, host)->syncer), store, &file->event,
                        &test_error);
}

static void offer_a_room(struct year *year, uint32_t host)
{
    const uint32_t invitee = OWNER + pick(year, CAST - OWNER);
    if (year->group.rooms.count < MAX_ROOMS &&
        !ID_EQUAL(group_id(&year->group, invitee), group_id(&year->group, host)))
        group_make_room(&year->group, host, pick(year, 3) ? OFFER_GROUP : OFFER_INVITATION,
                        invitee);
}

static void ban_from_own_room(struct year *year, uint32_t host)
{
    VEC_EACH (room, year->group.rooms)
        if (room->by == host && room->kind == OFFER_GROUP && !room->has_ban && pick(year, 2))
            room->has_ban = action_change_rank(group_store(&year->group, host, &room->id), KIND_BAN,
                                               group_id(&year->group, MALLORY), &test_error);
}

static void act_as_member(struct year *year, uint32_t host)
{
    struct group *group = &year->group;
    const uint32_t choice = pick(year, 14), other = MOD + pick(year, CAST - MOD);
    if (host == LATE && membership_of_self(group_first_store(group, host)) == MEMBERSHIP_NONE) {
        if (year->is_theft || choice < 4)
            group_join(group, host, group->link.bytes);
        return;
    }
    if (choice < 2)
        group_say(group, host, some_room(year, host));
    else if (choice < 4)
        group_whisper(group, host, other);
    else if (choice < 6)
        offer_a_room(year, host);
    else if (choice < 10)
        group_accept(group, host, pick(year, 2));
    else if (choice == 10)
        group_attach(group, host, group_first_store(group, host));
    else if (choice == 11)
        attach_beside_another_process(year, host);
    else if (choice == 12)
        handle_file(year, host);
    else
        ban_from_own_room(year, host);
}

static void misbehave_as_moderator(struct year *year)
{
    struct store *store = group_first_store(&year->group, MOD);
    const struct said *file = some_file(year);
    const bool hides = file && file->by != MOD && file->by != OWNER && pick(year, 2);
    if (!(hides ? message_delete(store, &file->event, NULL, &test_error)
                : group_publish(store, SPARE_RELAY)) ||
        year->has_misdeed)
        return;
    year->has_misdeed = true;
    year->misdeed = graph_node(store_graph(store), graph_size(store_graph(store)) - 1)->id;
}

static void undo_misdeed(struct year *year)
{
    if (year->has_misdeed && !year->is_undone)
        year->is_undone = action_undo(group_first_store(&year->group, OWNER),
                                      group_id(&year->group, MOD), &year->misdeed, &test_error);
}

static void act_as_owner(struct year *year)
{
    if (!year->has_ban && pick(year, 2))
        year->has_ban = action_change_rank(group_first_store(&year->group, OWNER), KIND_BAN,
                                           group_id(&year->group, MALLORY), &test_error);
    else
        undo_misdeed(year);
}

static bool has_move(const struct year *year)
{
    VEC_EACH (room, year->group.rooms)
        if (room->kind == OFFER_MOVE)
            return true;
    return false;
}

static void act_as_thief(struct year *year)
{
    struct group *group = &year->group;
    struct store *store = group_first_store(group, OWNER);
    const uint32_t choice = pick(year, 4);
    for (uint32_t host = MOD; host < CAST && !year->is_old_room_broken; host++)
        year->had_moved[host] =
            is_up(year, host) && store_successor(group_first_store(group, host));
    if (choice < 2 || !has_move(year))
        group_accept(group, OWNER, pick(year, 2));
    else if (choice == 2)
        year->is_old_room_broken |= action_change_rank(
            store, KIND_BAN, group_id(group, MOD + pick(year, LATE - MOD)), &test_error);
    else
        year->is_old_room_broken |= group_publish(store, SPARE_RELAY);
}

static void propose_move(struct year *year, uint32_t host)
{
    VEC_EACH (room, year->group.rooms)
        if (room->kind == OFFER_MOVE && room->joined_at[host])
            return;
    group_make_room(&year->group, host, OFFER_MOVE, NONE);
}

/* She is the first to have both sides of a race, and claims to have given every key to all. */
static void ambush_keys(struct year *year)
{
    struct device *mallory = device_of(year, MALLORY);
    if (!is_up(year, MALLORY) || membership_of_self(mallory->store) != MEMBERSHIP_MEMBER)
        return;
    for (uint32_t host = OWNER; host < MALLORY; host++)
        if (is_up(year, host))
            device_pull(mallory, device_of(year, host));
    if (membership_of_self(mallory->store) != MEMBERSHIP_MEMBER)
        return;
    device_write_false_keys(mallory, &year->group.world->random);
    for (uint32_t host = OWNER; host < MALLORY; host++)
        if (is_up(year, host) && graph_size(store_graph(device_of(year, host)->store)) > 0)
            device_pull(device_of(year, host), mallory);
}

static void flood(struct year *year)
{
    struct device *mallory = device_of(year, MALLORY);
    struct graph *graph = store_graph(mallory->store);
    struct event_id last = graph_node(graph, graph_extremities(graph)->at[0])->id;
    for (uint32_t i = 0; i < HOLLOW; i++) {
        struct event *event = device_forge(mallory, "m.room.encrypted", json_object(), &last, 1, 0),
                     *hollow = event_strip(event);
        last = event->id;
        device_take(mallory, hollow->line.bytes);
        event_free(hollow);
        event_free(event);
        if (device_node(mallory, &last) == NONE)
            return;
    }
}

static void act_as_mallory(struct year *year)
{
    struct group *group = &year->group;
    struct store *store = group_first_store(group, MALLORY);
    const uint32_t choice = pick(year, 8);
    if (notes_is_closed(store))
        group_join(group, MALLORY, group->link.bytes);
    else if (choice < 4)
        group_accept(group, MALLORY, pick(year, 2));
    else if (choice == 4)
        action_leave(store, &test_error);
    else if (choice == 5)
        group_whisper(group, MALLORY, CAROL);
    else if (year->floods++ < MAX_FLOODS)
        (choice == 6 ? flood : ambush_keys)(year);
}

/* A revoked link makes the next writer choose a new key. */
static void spend_a_link(struct year *year)
{
    struct link link = device_invite(device_of(year, OWNER));
    MUST(action_revoke(device_of(year, OWNER)->store, &link.invitation->id, &test_error));
    link_free(&link);
}

/* Carol chooses a key while a newcomer joins by a link that she does not know, so he lacks it. */
static void race_for_a_key(struct year *year)
{
    struct group *group = &year->group;
    if (year->is_theft || !is_up(year, OWNER) || !is_up(year, CAROL) || !is_up(year, LATE) ||
        group->joins[LATE] || membership_of_self(group_first_store(group, LATE)) != MEMBERSHIP_NONE)
        return;
    spend_a_link(year);
    device_pull(device_of(year, CAROL), device_of(year, OWNER));
    group_say(group, CAROL, group_first_store(group, CAROL));
    struct link link = device_invite(device_of(year, OWNER));
    device_pull(device_of(year, LATE), device_of(year, OWNER));
    action_join(group_first_store(group, LATE), &link, "late", &test_error);
    link_free(&link);
}

static void take_a_step(struct year *year)
{
    struct group *group = &year->group;
    const uint32_t host = pick(year, CAST), choice = pick(year, 12);
    if (!is_up(year, host)) {
        world_restart(group_host(group, host));
    } else if (choice == 0) {
        group_crash(group, host);
    } else if (choice == 1 || (host < OWNER && choice < 4)) {
        group_host(group, host)->side = pick(year, 3) == 0;
        world_cut(group->world);
    } else if (host < OWNER) {
        if (choice < 8)
            harm_relay(year, host);
    } else if (host == MALLORY) {
        act_as_mallory(year);
    } else if (host == OWNER && year->is_theft) {
        act_as_thief(year);
    } else if (host == OWNER && choice < 8) {
        (choice == 2 ? spend_a_link : act_as_owner)(year);
    } else if (host == MOD && choice < 6 && !year->is_theft) {
        misbehave_as_moderator(year);
    } else if ((host == BOB || host == CAROL) && choice < 5 && year->is_theft) {
        propose_move(year, host);
    } else {
        act_as_member(year, host);
    }
    group_run(group, pick(year, 5) == 0 ? pick(year, 20000) : pick(year, 1500));
}

/* Only in the first room, where the owner has acted, and so knows that there may be some. */
static void admit_the_waiting(struct year *year)
{
    struct group *group = &year->group;
    for (uint32_t host = MOD; host < MALLORY; host++)
        if (membership_of_self(group_first_store(group, host)) == MEMBERSHIP_WAITING)
            action_admit(group_first_store(group, OWNER), group_id(group, host), &test_error);
}

static void settle(struct year *year)
{
    struct group *group = &year->group;
    group->world->loss = group->world->duplication = group->cut_after_join = 0;
    for (uint32_t host = 0; host < CAST; host++) {
        group_host(group, host)->side = 0;
        if (!is_up(year, host))
            world_restart(group_host(group, host));
    }
    group_run(group, CALM_MS);
    undo_misdeed(year);
    for (uint32_t round = 0; round < 3; round++) {
        if (!year->is_theft)
            admit_the_waiting(year);
        group_run(group, CALM_MS / 2);
        for (uint32_t host = OWNER; host < MALLORY; host++)
            for (uint32_t number = MAX_ROOMS + 2; promises_is_honest(year, host) && number-- > 0;)
                if (group_accept(group, host, number))
                    group_run(group, 3000);
    }
    group_run(group, CALM_MS / 2);
}

bool year_run(uint64_t seed, struct error *error)
{
    struct year year = {.is_theft = seed % 2, .has_quota = seed % 20 == 0};
    struct group *group = &year.group;
    group_start(group, seed, year.has_quota ? QUOTA : 0);
    group->world->delay = 1 + pick(&year, 200);
    group->cut_after_join = 0.4;
    group->world->loss = pick(&year, 5) / 100.0;
    group->world->duplication = pick(&year, 5) / 100.0;
    for (uint32_t relay = 0; relay < OWNER; relay++)
        memory_disk_copy(year.backups[relay] = memory_disk_new(), device_of(&year, relay)->disk);
    for (uint32_t step = 0; step < STEPS; step++)
        take_a_step(&year);
    race_for_a_key(&year);
    ambush_keys(&year);
    settle(&year);
    const bool ok = promises_hold(&year, error);
    if (!ok)
        error_prefix(error, "year %llu", (unsigned long long)seed);
    for (uint32_t relay = 0; relay < OWNER; relay++)
        memory_disk_free(year.backups[relay]);
    group_free(group);
    return ok;
}
