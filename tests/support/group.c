#include "tests/support/group.h"

#include "data/member/attachments.h"
#include "data/offers/moves.h"
#include "data/offers/offering.h"
#include "data/offers/private_rooms.h"

enum { POLL_MS = 100 };

uint32_t group_pick(struct group *group, uint32_t bound)
{
    return random_below(&group->world->random, bound);
}

struct host *group_host(const struct group *group, uint32_t host)
{
    return group->world->hosts.at[host];
}

const struct user_id *group_id(const struct group *group, uint32_t host)
{
    return &group_host(group, host)->device->user->id;
}

struct store *group_store(const struct group *group, uint32_t host, const struct room_id *room)
{
    return group_host(group, host)->syncer
               ? replica_find(group_host(group, host)->device->replica, room)
               : NULL;
}

struct store *group_first_store(const struct group *group, uint32_t host)
{
    return group_store(group, host, &group->first_room);
}

struct made_room *group_room(const struct group *group, const struct room_id *room)
{
    VEC_EACH (made, group->rooms)
        if (ID_EQUAL(&made->id, room))
            return made;
    return NULL;
}

bool group_has_member(const struct group *group, uint32_t host, const struct room_id *room,
                      uint32_t member)
{
    const struct store *store = group_store(group, host, room);
    return store && membership_rank(store, room_find_user(store_room(store),
                                                          group_id(group, member))) > RANK_NONE;
}

bool group_shows(const struct group *group, uint32_t host, const struct said *said)
{
    struct store *store = group_store(group, host, &said->room);
    const uint32_t node = store ? graph_lookup(store_graph(store), &said->event) : NONE;
    struct entry entry;
    if (node == NONE || !timeline_read(store_timeline(store), node, &entry))
        return false;
    const bool shows = strcmp(buffer_text(&entry.body), SECRET) == 0;
    entry_free(&entry);
    return shows;
}

struct buffer group_file_content(uint32_t size)
{
    struct buffer content = {0};
    buffer_repeat(&content, SECRET " ", size / strlen(SECRET) + 1);
    buffer_truncate(&content, size);
    return content;
}

void group_start(struct group *group, uint64_t seed, uint64_t relay_quota)
{
    test_seed(seed);
    *group = (struct group){.world = world_new(seed)};
    group->world->users_stay = true;
    struct device *devices[CAST] = {device_new(NULL), device_new(NULL), device_new(NULL),
                                    device_founder("owner")};
    struct device *owner = devices[OWNER];
    string_list addresses = {0};
    struct link link;
    string_list_add(&addresses, "ws://0");
    if (group_pick(group, 2))
        string_list_add(&addresses, "ws://1");
    MUST(action_invite(owner->store, &addresses, &link, &test_error));
    link_format(&link, &group->link);
    group->first_room = owner->room;
    for (uint32_t host = MOD; host < CAST; host++) {
        char nick[16];
        snprintf(nick, sizeof nick, "user%u", host);
        if (host == LATE)
            devices[host] = device_new(nick);
        else if (host == BOB_TOO)
            devices[host] = device_twin(devices[BOB]);
        else
            devices[host] = device_admit(nick, owner);
    }
    device_change_rank(owner, KIND_PROMOTE, devices[MOD]);
    for (uint32_t host = 0; host < CAST; host++) {
        devices[host]->room = owner->room;
        devices[host]->room_quota = host < OWNER ? relay_quota : 0;
        memory_disk_allow_crashes(devices[host]->disk);
        device_start(devices[host]);
        if (host != LATE && host != SPARE_RELAY)
            device_pull(devices[host], owner);
        world_add(group->world, devices[host]);
    }
    link_free(&link);
    string_list_free(&addresses);
}

static void end_join(struct group *group, uint32_t host)
{
    if (group->joins[host])
        sync_task_free(group->joins[host]);
    free(group->joins[host]);
    group->joins[host] = NULL;
}

void group_free(struct group *group)
{
    for (uint32_t host = 0; host < CAST; host++)
        end_join(group, host);
    world_free(group->world);
    buffer_free(&group->link);
    VEC_FREE(group->said);
    VEC_FREE(group->rooms);
}

static offered_room_list offered_to(const struct group *group, uint32_t host)
{
    store_list stores = {0};
    offered_room_list rooms = {0};
    if (group_host(group, host)->syncer)
        replica_add_open(group_host(group, host)->device->replica, &stores);
    VEC_EACH (store, stores)
        offered_add(*store, &rooms);
    VEC_FREE(stores);
    return rooms;
}

static bool poll_joins(struct group *group)
{
    bool is_any_running = false;
    for (uint32_t host = OWNER; host < CAST; host++) {
        if (!group->joins[host])
            continue;
        const enum sync_task_state state = sync_task_poll(group->joins[host]);
        struct made_room *room = group_room(group, &group->joins[host]->link.room);
        if (state == TASK_DONE && room && !room->joined_at[host])
            room->joined_at[host] = test_now;
        if (state == TASK_DONE && random_chance(&group->world->random, group->cut_after_join)) {
            group_host(group, host)->side = CAST + host;
            world_cut(group->world);
        }
        if (state != TASK_RUNNING)
            end_join(group, host);
        is_any_running |= state == TASK_RUNNING;
    }
    return is_any_running;
}

void group_run(struct group *group, int64_t ms)
{
    for (; ms > POLL_MS && poll_joins(group); ms -= POLL_MS)
        world_run(group->world, POLL_MS);
    world_run(group->world, ms);
    for (uint32_t host = OWNER; host < CAST; host++) {
        offered_room_list offered = offered_to(group, host);
        VEC_EACH (each, offered)
            if (group_room(group, &each->offer->room))
                group_room(group, &each->offer->room)->was_offered[host] = true;
        VEC_FREE(offered);
    }
}

void group_crash(struct group *group, uint32_t host)
{
    end_join(group, host);
    world_crash(group_host(group, host));
}

static struct said *record(struct group *group, struct said said, const struct store *store)
{
    said.room = *store_id(store);
    VEC_PUSH(group->said, said);
    return &group->said.at[group->said.count - 1];
}

struct said *group_say(struct group *group, uint32_t host, struct store *store)
{
    struct said said = {.by = host, .to = NONE, .size = NONE};
    if (!store ||
        !message_send(store, &(struct message){.text = span_of(SECRET)}, &said.event, &test_error))
        return NULL;
    return record(group, said, store);
}

/* The room that the group now talks in, as far as the host knows. */
static struct store *home_of(const struct group *group, uint32_t host)
{
    struct store *first = group_first_store(group, host);
    return moves_latest(first) ? moves_latest(first) : first;
}

struct said *group_whisper(struct group *group, uint32_t from, uint32_t to)
{
    struct store *home = home_of(group, from), *pair = NULL;
    if (group_has_member(group, from, store_id(home), from) &&
        group_has_member(group, from, store_id(home), to))
        pair = private_rooms_start(home, group_id(group, to), &test_error);
    if (pair)
        syncer_follow(group_host(group, from)->syncer, pair);
    struct said *said = group_say(group, from, pair);
    if (said)
        said->to = to;
    return said;
}

struct said *group_attach(struct group *group, uint32_t host, struct store *store)
{
    struct said said = {.by = host,
                        .to = NONE,
                        .size = group_pick(group, group_pick(group, 8) ? 2000 : 2 * CHUNK_BYTES)};
    struct buffer content = group_file_content(said.size);
    struct blob_maker maker = blob_maker_new(store_options(store)->disk);
    for (size_t at = 0; at <= said.size; at += CHUNK_BYTES)
        MUST(blob_maker_add(
            &maker, (struct span){buffer_text(&content) + at, MIN(CHUNK_BYTES, said.size - at)},
            &test_error));
    /* Now and then the file is gone just before it is to be put in place. */
    if (group_pick(group, 8) == 0)
        maker.disk->remove(maker.disk, maker.temporary);
    const bool ok = attachment_send(store, NULL, &maker, SECRET, NULL, &said.event, &test_error);
    blob_maker_free(&maker);
    buffer_free(&content);
    return ok ? record(group, said, store) : NULL;
}

void group_make_room(struct group *group, uint32_t host, enum offer_kind kind, uint32_t invitee)
{
    struct store *source =
                     kind == OFFER_MOVE ? group_first_store(group, host) : home_of(group, host),
                 *room = NULL;
    user_id_list without = {0};
    if (!group_has_member(group, host, store_id(source), host) ||
        (kind == OFFER_INVITATION && !group_has_member(group, host, store_id(source), invitee)))
        return;
    VEC_PUSH(without, *group_id(group, OWNER));
    if (kind == OFFER_MOVE)
        room = offering_move(source, &(user_id_list){0}, &without, &test_error);
    else
        room = action_create(replica_of(source), SECRET, "maker", &test_error);
    VEC_FREE(without);
    MUST(room != NULL);
    if (kind == OFFER_GROUP)
        MUST(offering_to_group(source, room, &test_error));
    if (kind == OFFER_INVITATION)
        MUST(offering_to_user(source, room, group_id(group, invitee), &test_error));
    syncer_follow(group_host(group, host)->syncer, room);
    VEC_PUSH(group->rooms, {.id = *store_id(room),
                            .source = *store_id(source),
                            .kind = kind,
                            .by = host,
                            .invitee = invitee});
    group->rooms.at[group->rooms.count - 1].joined_at[host] = test_now;
}

void group_join(struct group *group, uint32_t host, const char *link)
{
    char *copy = copy_string(link);
    if (!group->joins[host]) {
        group->joins[host] = NEW(struct sync_task);
        MUST(sync_task_start_join(group->joins[host], group_host(group, host)->syncer,
                                  span_of(copy), "guest", &test_error));
    }
    free(copy);
}

bool group_accept(struct group *group, uint32_t host, uint32_t number)
{
    offered_room_list offered = offered_to(group, host);
    const char *link = NULL;
    VEC_EACH (each, offered) {
        const struct store *target = group_store(group, host, &each->offer->room);
        /* A person who waits has accepted already, and expects to need nothing more. */
        const bool is_waiting = target && membership_of_self(target) == MEMBERSHIP_WAITING;
        if (!link && !is_waiting && group_room(group, &each->offer->room) &&
            offered_is_pending(each->source, each->offer) && number-- == 0)
            link = offered_text(each)->link;
    }
    VEC_FREE(offered);
    if (link)
        group_join(group, host, link);
    return link != NULL;
}

bool group_publish(struct store *store, uint32_t relay)
{
    string_list addresses = {0};
    char url[32];
    snprintf(url, sizeof url, "ws://%u", relay);
    string_list_add(&addresses, url);
    const bool ok = action_publish_addresses(store, &addresses, &test_error);
    string_list_free(&addresses);
    return ok;
}
