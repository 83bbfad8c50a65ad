#include "tests/support/theft.h"

#include <string.h>

#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/person/new_key.h"
#include "data/person/own_room.h"
#include "data/replica/room_files.h"
#include "tests/support/group.h"

enum { STEPS = 25, CALM_MS = 100000, THIEF = MALLORY };

struct theft {
    struct group group;
    uint32_t victim;
    struct user_id old;
    /* How much had been said when the victim announced the new key, or NONE. */
    uint32_t announced_at;
    bool is_muted, has_rival, is_admitted;
};

static uint32_t pick(struct theft *theft, uint32_t bound)
{
    return group_pick(&theft->group, bound);
}

static void calm(struct group *group)
{
    group->world->loss = 0;
    for (uint32_t host = 0; host < CAST; host++) {
        group_host(group, host)->side = 0;
        if (!group_host(group, host)->syncer)
            world_restart(group_host(group, host));
    }
    group_run(group, CALM_MS);
}

/* Takes the key. */
static void restart_as(struct host *host, struct signer *key, bool keeps_former)
{
    struct device *device = host->device;
    room_id_list rooms = {0};
    MUST(replica_list(device->replica, &rooms, &test_error));
    world_stop(host);
    device_stop(device);
    VEC_EACH (room, rooms)
        device->disk->disk.remove(&device->disk->disk, room_file(room, INDEX_ENDING).name);
    VEC_FREE(rooms);
    if (keeps_former)
        VEC_PUSH(device->formers, device->user);
    else
        signer_free(device->user);
    device->user = key;
    world_restart(host);
}

static bool replace_key(struct group *group, uint32_t host)
{
    struct signer *key = signer_new(NULL);
    if (!new_key_announce(group_first_store(group, host), key, &test_error)) {
        signer_free(key);
        return false;
    }
    restart_as(group_host(group, host), key, true);
    return true;
}

/* The owner has compared safety numbers, and so knows the true key. */
static void admit(struct theft *theft)
{
    struct store *store = group_first_store(&theft->group, OWNER);
    const struct user_id *key = group_id(&theft->group, theft->victim);
    struct claims claims = successors_of(replica_of(store), &theft->old);
    json_t *entry = json_pack("{sb}", "checked", true);
    if (!theft->is_admitted && user_id_list_has(&claims.keys, key))
        theft->is_admitted = replica_set_person(replica_of(store), key, entry, &test_error) &&
                             new_key_admit(store, &claims, key, &test_error);
    json_decref(entry);
    VEC_FREE(claims.keys);
}

static void live(struct theft *theft, uint32_t host, struct store *store)
{
    const bool is_bob = host == BOB || host == BOB_TOO;
    if (is_bob && pick(theft, 2)) {
        group_make_room(&theft->group, host, OFFER_GROUP, NONE);
    } else if (host == BOB) {
        theft->is_muted = !theft->is_muted;
        MUST(store_set_note(store, ALERT_NOTE, theft->is_muted ? json_string("none") : NULL,
                            &test_error));
    } else {
        group_say(&theft->group, host, store);
    }
}

static void struggle(struct theft *theft, uint32_t host, struct store *store)
{
    struct group *group = &theft->group;
    if (host == theft->victim && theft->announced_at == NONE && replace_key(group, host))
        theft->announced_at = group->said.count;
    else if (host == THIEF && !theft->has_rival && pick(theft, 3) == 0)
        theft->has_rival = replace_key(group, host);
    else if (host == OWNER)
        admit(theft);
    else
        group_say(group, host, store);
}

static void take_steps(struct theft *theft,
                       void (*act)(struct theft *theft, uint32_t host, struct store *store))
{
    static const uint32_t people[] = {OWNER, MOD, BOB, BOB_TOO, CAROL, THIEF};
    struct group *group = &theft->group;
    group->world->loss = pick(theft, 5) / 100.0;
    for (uint32_t step = 0; step < STEPS; step++) {
        const uint32_t host = people[pick(theft, COUNT_OF(people))], choice = pick(theft, 10);
        if (!group_host(group, host)->syncer) {
            world_restart(group_host(group, host));
        } else if (choice == 0) {
            group_crash(group, host);
        } else if (choice < 3) {
            group_host(group, host)->side = pick(theft, 2);
            world_cut(group->world);
        } else {
            act(theft, host, group_first_store(group, host));
        }
        group_run(group, pick(theft, 1500));
    }
    calm(group);
}

static bool devices_follow(const struct theft *theft, struct error *error)
{
    const struct group *group = &theft->group;
    for (uint32_t host = BOB; host <= BOB_TOO; host++) {
        VEC_EACH (room, group->rooms)
            if (!group_has_member(group, host, &room->id, host))
                return FAIL(error, "devices follow: host %u lacks a room", host);
        if ((store_note(group_first_store(group, host), ALERT_NOTE) != NULL) != theft->is_muted)
            return FAIL(error, "devices follow: host %u has the wrong mute", host);
    }
    return true;
}

static bool words_are_marked(const struct theft *theft, struct error *error)
{
    struct store *store = group_first_store(&theft->group, CAROL);
    for (uint32_t i = 0; i < theft->group.said.count; i++) {
        const struct said *said = &theft->group.said.at[i];
        const uint32_t node = graph_lookup(store_graph(store), &said->event);
        if (node == NONE || !group_shows(&theft->group, CAROL, said))
            continue;
        const bool is_marked = succession_is_later(store_succession(store), node);
        if (said->by == THIEF && i >= theft->announced_at && !is_marked)
            return FAIL(error, "a new key gets away: the thief's later word is not marked");
        if (is_marked &&
            !ID_EQUAL(&theft->old, room_user_id(store_room(store),
                                                graph_node(store_graph(store), node)->author)))
            return FAIL(error, "a new key gets away: a bystander's word is marked");
    }
    return true;
}

static bool gets_away(struct theft *theft, const char *nick, struct error *error)
{
    struct group *group = &theft->group;
    struct store *store = group_first_store(group, CAROL);
    const uint32_t user = room_find_user(store_room(store), group_id(group, theft->victim));
    if (room_rank(store_room(store), user) !=
            (theft->victim == MOD ? RANK_MODERATOR : RANK_MEMBER) ||
        strcmp(names_nick(store_names(store), user), nick) != 0)
        return FAIL(error, "a new key gets away: the person lacks their name or rank (%s, %s)",
                    user == NONE ? "unknown" : names_nick(store_names(store), user),
                    rank_name(room_rank(store_room(store), user)));
    const struct said *last = group_say(group, CAROL, store);
    MUST(last != NULL);
    calm(group);
    device_pull(group_host(group, THIEF)->device, group_host(group, RELAY_A)->device);
    if (group_shows(group, THIEF, last))
        return FAIL(error, "a new key gets away: the thief reads on");
    VEC_EACH (said, group->said)
        if (group_shows(group, CAROL, said) && !group_shows(group, theft->victim, said))
            return FAIL(error, "a new key gets away: the person misses a message");
    return words_are_marked(theft, error);
}

static bool play(struct theft *theft, struct error *error)
{
    struct group *group = &theft->group;
    for (uint32_t host = BOB; host <= BOB_TOO; host++)
        MUST(own_room_make(group_host(group, host)->device->replica, &test_error) != NULL);
    take_steps(theft, live);
    if (!devices_follow(theft, error))
        return false;
    const struct device *victim = group_host(group, theft->victim)->device;
    theft->old = victim->user->id;
    restart_as(group_host(group, THIEF), signer_new(victim->user->secret), false);
    take_steps(theft, struggle);
    if (theft->announced_at == NONE)
        struggle(theft, theft->victim, group_first_store(group, theft->victim));
    calm(group);
    admit(theft);
    calm(group);
    return gets_away(theft, victim->nick, error);
}

bool theft_run(uint64_t seed, struct error *error)
{
    struct theft theft = {.announced_at = NONE};
    group_start(&theft.group, seed, 0);
    theft.group.world->delay = 1 + pick(&theft, 200);
    theft.victim = pick(&theft, 2) ? MOD : BOB;
    const bool ok = play(&theft, error);
    if (!ok)
        error_prefix(error, "theft %llu", (unsigned long long)seed);
    group_free(&theft.group);
    return ok;
}
