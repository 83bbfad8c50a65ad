#include "tests/support/season.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "data/member/actions.h"
#include "data/member/arranging.h"
#include "data/member/membership.h"
#include "data/member/messages.h"
#include "data/replica/room_files.h"
#include "src/base/json.h"
#include "src/room/expiry.h"
#include "tests/support/group.h"

enum { DAYS = 12, STEPS = 8, CALM_MS = 45000, HOUR_MS = 3600000, DAY_MS = 24 * HOUR_MS };
static const uint32_t timers[] = {2 * 3600, 24 * 3600, 3 * 24 * 3600, 0};

uint64_t season_readings, season_waits;

struct word {
    struct said said;
    /* As it was written, which a relay may have kept. */
    char *line;
    int64_t expires;
    /* A reaction counts as an edit. */
    bool is_edit, is_guarded;
    /* By host: whether it was for them, and on how many days since its expiry they were online. */
    bool is_for[CAST];
    uint32_t days_after[CAST];
};

struct season {
    struct group group;
    VEC(struct word) words;
    bool is_online[CAST], is_new[CAST];
    struct memory_disk *backup;
    bool has_ban;
    /* People come online at any time of the day, and not at about the same. */
    bool is_irregular;
};

static uint32_t pick(struct season *season, uint32_t bound)
{
    return group_pick(&season->group, bound);
}

static struct device *device_of(const struct season *season, uint32_t host)
{
    return group_host(&season->group, host)->device;
}

static void copy_file(struct disk *from, struct disk *to, const char *name)
{
    struct buffer text = {0};
    MUST(disk_read_all(from, name, &text, &test_error) &&
         disk_replace(to, name, buffer_span(&text), &test_error));
    buffer_free(&text);
}

static void copy_disk(struct disk *from, struct disk *to)
{
    string_list old = {0}, names = {0};
    MUST(to->list(to, &old) && from->list(from, &names));
    VEC_EACH (name, old)
        to->remove(to, *name);
    VEC_EACH (name, names)
        copy_file(from, to, *name);
    string_list_free(&old);
    string_list_free(&names);
}

static void record(struct season *season, uint32_t host, const struct event_id *id,
                   const struct word *target)
{
    struct store *store = group_first_store(&season->group, host);
    const struct room *room = store_room(store);
    const uint32_t node = graph_lookup(store_graph(store), id);
    struct buffer line = {0};
    MUST(store_add_line(store, node, &line));
    struct word word = {.said = {*store_id(store), *id, .by = host},
                        .line = buffer_take(&line),
                        .expires = target ? target->expires : NEVER,
                        .is_edit = target != NULL,
                        .is_guarded = target ? target->is_guarded
                                             : board_reads_from_join(store_board(store))};
    if (!target && board_timer(store_board(store), NULL) > 0)
        word.expires = test_now + 1000LL * board_timer(store_board(store), NULL);
    word.is_guarded |= word.expires != NEVER;
    for (uint32_t each = OWNER; each < CAST; each++)
        word.is_for[each] =
            room_rank(room, room_find_user(room, group_id(&season->group, each))) > RANK_NONE &&
            (!target || !target->is_guarded || target->is_for[each]);
    VEC_PUSH(season->words, word);
}

static void write_word(struct season *season, uint32_t host, struct store *store)
{
    const struct word *target =
        season->words.count > 0 ? &season->words.at[pick(season, season->words.count)] : NULL;
    struct event_id id;
    if (target && (target->is_edit || (target->said.by != host && pick(season, 4) > 0)))
        target = NULL;
    const bool ok =
        target ? (target->said.by == host ? message_edit : message_react)(
                     store, &target->said.event, SECRET, &id, &test_error)
               : message_send(store, &(struct message){.text = span_of(SECRET)}, &id, &test_error);
    if (ok && host != MALLORY)
        record(season, host, &id, target);
}

/* A key that others would use, with false seals among the true ones; or false seals of another's.
 */
static void write_false_seals(struct season *season, struct device *device)
{
    const struct epochs *epochs = store_epochs(device->store);
    struct room_secret secret, other;
    uint8_t commitment[KEY_BYTES];
    index_list devices = {0};
    json_t *sealed = json_object();
    randombytes_buf(&secret, sizeof secret);
    randombytes_buf(&other, sizeof other);
    key_box_id(&secret, commitment);
    epochs_add_devices(epochs, NONE, test_now, &devices);
    VEC_EACH (each, devices)
        json_object_set_new(
            sealed, id_text('\0', epochs->devices.at[*each].name).text,
            epoch_ring_seal(epochs, true, pick(season, 2) ? &secret : &other, *each));
    VEC_FREE(devices);
    const int64_t until =
        test_now + 1000LL * board_timer(store_board(device->store), NULL) + DAY_MS;
    device_write_raw(
        device, "m.room.epoch",
        epochs->keys.count > 0 && pick(season, 2)
            ? json_pack("{so so}", "key_id",
                        json_base64(epochs->keys.at[epochs->keys.count - 1].id, KEY_BYTES),
                        "sealed", sealed)
            : json_pack("{so sI so}", "commitment", json_base64(commitment, KEY_BYTES), "until",
                        (json_int_t)until, "sealed", sealed));
}

static void act(struct season *season, uint32_t host)
{
    struct group *group = &season->group;
    struct store *store = group_first_store(group, host);
    const uint32_t choice = pick(season, 12);
    if (!group_has_member(group, host, &group->first_room, host)) {
        if (host == LATE && season->is_online[host] && !season->has_ban && choice < 6)
            group_join(group, host, group->link.bytes);
    } else if (host == MALLORY && choice < 8) {
        write_false_seals(season, device_of(season, host));
    } else if (host <= MOD && choice == 0) {
        arranging_set_timer(store, NULL, timers[pick(season, COUNT_OF(timers))], &test_error);
    } else if (host <= MOD && choice == 1) {
        arranging_set_history(store, pick(season, 3) > 0, &test_error);
    } else {
        write_word(season, host, store);
    }
}

static void connect_all(struct season *season)
{
    for (uint32_t host = 0; host < CAST; host++) {
        group_host(&season->group, host)->side =
            host < OWNER || season->is_online[host] ? 0 : CAST + host;
        if (!group_host(&season->group, host)->syncer)
            world_restart(group_host(&season->group, host));
    }
}

/* One of Bob's devices becomes a copy of the other, and both are used from then on. */
static void copy_home(struct season *season)
{
    copy_disk(&device_of(season, BOB)->disk->disk, &device_of(season, BOB_TOO)->disk->disk);
    season->is_new[BOB] = season->is_new[BOB_TOO] = true;
    VEC_EACH (word, season->words)
        word->days_after[BOB_TOO] = word->days_after[BOB];
}

static void pass_the_night(struct season *season)
{
    struct group *group = &season->group;
    for (uint32_t host = 0; host < CAST; host++)
        group_crash(group, host);
    world_run(group->world, 1000);
    if (season->is_irregular)
        test_now = clock_next_midnight(test_now) + pick(season, DAY_MS - HOUR_MS);
    else
        test_now += DAY_MS - HOUR_MS + pick(season, 2 * HOUR_MS);
    if (!season->is_new[BOB] && season->is_online[BOB_TOO] && pick(season, 30) == 0)
        copy_home(season);
    struct disk *disk = &device_of(season, CAROL)->disk->disk;
    if (!season->backup && pick(season, 4) == 0) {
        season->backup = memory_disk_new();
        copy_disk(disk, &season->backup->disk);
    } else if (season->backup && !season->is_new[CAROL] && season->is_online[CAROL] &&
               pick(season, 4) == 0) {
        copy_disk(&season->backup->disk, disk);
        season->is_new[CAROL] = true;
        VEC_EACH (word, season->words)
            word->days_after[CAROL] = 0;
    }
    if (pick(season, 4) == 0)
        device_of(season, MALLORY)->skew =
            ((int64_t)pick(season, 81) - 40) * (pick(season, 2) ? DAY_MS : HOUR_MS);
}

static void live_a_day(struct season *season)
{
    struct group *group = &season->group;
    for (uint32_t host = OWNER; host < CAST; host++) {
        season->is_online[host] = pick(season, 4) > 0;
        VEC_EACH (word, season->words)
            word->days_after[host] += season->is_online[host] &&
                                      (season->is_irregular ? clock_next_midnight(word->expires)
                                                            : word->expires) <= test_now;
    }
    connect_all(season);
    for (uint32_t step = 0; step < STEPS; step++) {
        const uint32_t host = OWNER + pick(season, CAST - OWNER), choice = pick(season, 10);
        group_run(group, pick(season, 3000));
        if (!group_host(group, host)->syncer) {
            world_restart(group_host(group, host));
        } else if (choice == 0) {
            group_crash(group, host);
        } else if (choice == 1) {
            group_host(group, host)->side = CAST + host;
            world_cut(group->world);
        } else {
            act(season, host);
        }
    }
    connect_all(season);
    group_run(group, CALM_MS);
    if (season->is_online[OWNER] && !season->has_ban && pick(season, 12) == 0 &&
        group_has_member(group, OWNER, &group->first_room, LATE))
        season->has_ban = action_change_rank(group_first_store(group, OWNER), KIND_BAN,
                                             group_id(group, MALLORY), &test_error);
    group_run(group, CALM_MS);
}

static enum reading reading_of(struct store *store, const struct word *word)
{
    const uint32_t node = graph_lookup(store_graph(store), &word->said.event);
    json_t *plain = NULL;
    const enum reading reading =
        node == NONE ? READ_NO_CONTENT : keyring_decrypt(store_keyring(store), node, &plain);
    json_decref(plain);
    return reading;
}

static bool has_holder_online(const struct season *season, const struct word *word)
{
    for (uint32_t host = OWNER; host < MALLORY; host++)
        if (season->is_online[host] &&
            group_has_member(&season->group, host, &word->said.room, host) &&
            reading_of(group_first_store(&season->group, host), word) == READ_CLEAR)
            return true;
    return false;
}

/* Promises 2 and 4. */
static bool nobody_is_left_out(const struct season *season, struct error *error)
{
    VEC_EACH (word, season->words) {
        if (word->expires <= test_now ||
            graph_lookup(store_graph(group_first_store(&season->group, RELAY_A)),
                         &word->said.event) == NONE)
            continue;
        for (uint32_t host = OWNER; host < MALLORY; host++) {
            if (!season->is_online[host] || !word->is_for[host])
                continue;
            const enum reading reading = reading_of(group_first_store(&season->group, host), word);
            season_readings += !season->is_new[host];
            season_waits += !season->is_new[host] && reading == READ_NO_KEY;
            if (reading != READ_CLEAR &&
                (reading != READ_NO_KEY || has_holder_online(season, word)))
                return FAIL(error, "nobody is left out: host %u cannot read host %u (%d)", host,
                            word->said.by, reading);
        }
    }
    return true;
}

/* A replica with that host's identity and keys, the link, all that was ever written, and a clock
 * that is set back to the start. */
static struct device *seize(const struct season *season, uint32_t host)
{
    struct device *victim = device_of(season, host), *seizer = device_new("seizer");
    struct link link;
    *seizer->user = *victim->user;
    seizer->skew = -(DAYS + 1LL) * (DAY_MS + 2 * HOUR_MS);
    copy_file(&victim->disk->disk, &seizer->disk->disk, room_file(&victim->room, KEYS_ENDING).name);
    seizer->disk->disk.is_read_only = true;
    device_open(seizer, &victim->room);
    MUST(link_parse(buffer_span(&season->group.link), &link, &test_error) &&
         store_begin(seizer->store, &test_error));
    MUST(store_set_note(seizer->store, "invitation",
                        json_base64(link.invitation->secret, KEY_BYTES), &test_error));
    link_free(&link);
    for (uint32_t from = RELAY_A; from <= RELAY_B; from++)
        device_pull(seizer, device_of(season, from));
    VEC_EACH (word, season->words)
        device_take(seizer, word->line);
    return seizer;
}

/* Promises 1 and 3. */
static bool stays_closed(const struct season *season, uint32_t host, struct error *error)
{
    struct device *seizer = seize(season, host);
    bool ok = true;
    VEC_EACH (word, season->words) {
        const bool is_gone = host != MALLORY && word->days_after[host] >= 3,
                   is_withheld = word->is_guarded && !word->is_for[host];
        if (ok && (is_gone || is_withheld) && reading_of(seizer->store, word) == READ_CLEAR)
            ok = FAIL(error, "%s: host %u opens a word of host %u",
                      is_gone ? "gone means gone" : "from the join on", host, word->said.by);
    }
    store_end(seizer->store, false, &test_error);
    device_free(seizer);
    return ok;
}

static bool is_erased_in_time(const struct season *season, struct error *error)
{
    VEC_EACH (word, season->words)
        for (uint32_t host = 0; host < MALLORY && word->expires < test_now - 2000; host++) {
            struct store *store = group_first_store(&season->group, host);
            const uint32_t node =
                store ? graph_lookup(store_graph(store), &word->said.event) : NONE;
            if (node != NONE && store_has_content(store, node))
                return FAIL(error, "gone means gone: host %u keeps an expired word", host);
        }
    return true;
}

bool season_run(uint64_t seed, struct error *error)
{
    struct season season = {.is_new[LATE] = true};
    struct group *group = &season.group;
    /* A seed tells the same story in every time zone. */
    setenv("TZ", "UTC0", true);
    tzset();
    group_start(group, seed, 0);
    season.is_irregular = seed % 2;
    group->world->delay = 1 + pick(&season, 200);
    for (uint32_t host = OWNER; host < CAST; host++) {
        device_of(&season, host)->announces_device = season.is_online[host] = true;
        group_crash(group, host);
    }
    connect_all(&season);
    MUST(arranging_set_timer(group_first_store(group, OWNER), NULL, timers[pick(&season, 3)],
                             &test_error));
    group_run(group, CALM_MS);
    bool ok = true;
    for (uint32_t day = 0; ok && day < DAYS; day++) {
        pass_the_night(&season);
        live_a_day(&season);
        ok = nobody_is_left_out(&season, error) && is_erased_in_time(&season, error) &&
             (day < 4 || day % 2 == 0 ||
              stays_closed(&season, OWNER + pick(&season, CAST - OWNER), error));
    }
    if (!ok)
        error_prefix(error, "season %llu", (unsigned long long)seed);
    VEC_EACH (word, season.words)
        free(word->line);
    VEC_FREE(season.words);
    if (season.backup)
        memory_disk_free(season.backup);
    group_free(group);
    return ok;
}
