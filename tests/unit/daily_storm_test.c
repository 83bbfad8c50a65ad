/* Private messages, offered rooms and files, while frames are lost and doubled, the network splits
 * and devices crash. */
#include "data/replica/attachments.h"
#include "data/replica/offered.h"
#include "data/replica/offering.h"
#include "data/replica/private_rooms.h"
#include "tests/support/world.h"
#include "tests/unit/unit.h"

enum { RELAYS = 2, USERS = 3, STEPS = 40, CALM_MS = 300000 };

#define SECRET "a secret"

struct sent_file {
    struct event_id event;
    uint32_t sender, size;
    bool is_deleted;
};

static struct world *world;
static VEC(struct sent_file) files;
static uint32_t whispers[USERS][USERS], group_rooms;

static uint32_t pick(uint32_t bound)
{
    return random_below(&world->random, bound);
}

static struct host *user_host(uint32_t user)
{
    return world->hosts.at[RELAYS + user];
}

static struct buffer content_of(uint32_t size)
{
    struct buffer content = {0};
    for (uint32_t line = 0; content.length < size; line++)
        buffer_printf(&content, SECRET " %u\n", line + size);
    buffer_truncate(&content, size);
    return content;
}

static void attach(uint32_t user)
{
    struct store *store = user_host(user)->device->store;
    struct sent_file file = {.sender = user, .size = pick(3 * CHUNK_BYTES)};
    struct buffer content = content_of(file.size);
    struct blob_maker maker = blob_maker_new(store_options(store)->disk);
    for (size_t at = 0; at <= file.size; at += CHUNK_BYTES)
        MUST(blob_maker_add(
            &maker, (struct span){buffer_text(&content) + at, MIN(CHUNK_BYTES, file.size - at)},
            &test_error));
    MUST(attachment_send(store, &maker, SECRET, NULL, &file.event, &test_error));
    VEC_PUSH(files, file);
    blob_maker_free(&maker);
    buffer_free(&content);
}

static void whisper(uint32_t from, uint32_t to)
{
    struct host *host = user_host(from);
    struct store *pair =
        private_rooms_start(host->device->store, &user_host(to)->device->user->id, &test_error);
    MUST(pair && message_send(pair, &(struct message){.text = span_of(SECRET)}, NULL, &test_error));
    syncer_follow(host->syncer, pair);
    whispers[MIN(from, to)][MAX(from, to)]++;
}

static void offer_a_room(struct host *host)
{
    struct store *room = action_create(host->device->replica, SECRET, "nick", &test_error);
    MUST(room && offering_to_group(host->device->store, room, &test_error));
    syncer_follow(host->syncer, room);
    group_rooms++;
}

static void take_a_step(void)
{
    struct host *host = world->hosts.at[pick(RELAYS + USERS)];
    const uint32_t user = host->number - RELAYS, choice = pick(12);
    struct sent_file *file = files.count > 0 ? &files.at[pick(files.count)] : NULL;
    if (!host->syncer) {
        world_restart(host);
    } else if (choice < 2) {
        world_crash(host);
    } else if (choice == 2 || !host->device->user) {
        host->side = pick(2);
        world_cut(world);
    } else if (choice < 5) {
        attach(user);
    } else if (choice < 8) {
        whisper(user, (user + 1 + pick(USERS - 1)) % USERS);
    } else if (choice == 8) {
        offer_a_room(host);
    } else if (file && file->sender == user && !file->is_deleted) {
        file->is_deleted = message_delete(host->device->store, &file->event, NULL, &test_error);
    } else if (file) {
        fetches_request(syncer_fetches(host->syncer), host->device->store, &file->event,
                        &test_error);
    }
    world_run(world, pick(4) == 0 ? pick(20000) : pick(400));
}

static bool disk_has(const struct host *host, const char *name_part, const char *text)
{
    VEC_EACH (file, host->device->disk->files)
        if (file->name && strstr(file->name, name_part) &&
            memmem(buffer_text(&file->bytes), file->bytes.length, text, strlen(text)))
            return true;
    return false;
}

static void assert_has_file(const struct host *host, const struct sent_file *file)
{
    struct attachment attachment;
    struct buffer expected = content_of(file->size), actual = {0};
    MUST(attachment_read(host->device->store, &file->event, &attachment, &test_error));
    for (uint32_t chunk = 0; chunk < file_chunk_count(&attachment.blob.label); chunk++)
        MUST(blob_open_chunk(&attachment.blob, &attachment.key, chunk, &actual, &test_error));
    ck_assert(strcmp(buffer_text(&actual), buffer_text(&expected)) == 0);
    buffer_free(&expected);
    buffer_free(&actual);
}

/* Each sender goes away in turn, so the relays must have kept its files. */
static void check_files(void)
{
    for (uint32_t sender = 0; sender < USERS; sender++) {
        struct host *reader = user_host((sender + 1) % USERS);
        world_crash(user_host(sender));
        VEC_EACH (file, files) {
            if (file->sender != sender || file->is_deleted)
                continue;
            MUST(fetches_request(syncer_fetches(reader->syncer), reader->device->store,
                                 &file->event, &test_error));
            world_run(world, 20000);
            const struct file_status status =
                fetches_status(syncer_fetches(reader->syncer), &file->event);
            ck_assert_msg(status.state == FILE_IDLE, "state %d: %s", status.state, status.problem);
            assert_has_file(reader, file);
        }
        world_restart(user_host(sender));
        world_run(world, 5000);
    }
    VEC_EACH (file, files)
        VEC_EACH (host, world->hosts)
            ck_assert(!file->is_deleted ||
                      !disk_has(*host, id_text('\0', file->event.bytes).text, ""));
}

static uint32_t count_whispers(uint32_t reader, uint32_t other)
{
    struct store *pair =
        private_rooms_find(user_host(reader)->device->replica, &user_host(other)->device->user->id);
    uint32_t count = 0;
    for (uint32_t node = 0; pair && node < graph_size(store_graph(pair)); node++) {
        struct entry entry;
        if (!timeline_read(store_timeline(pair), node, &entry))
            continue;
        count += strcmp(buffer_text(&entry.body), SECRET) == 0;
        entry_free(&entry);
    }
    return count;
}

static void check_offers(uint32_t user)
{
    offered_room_list offered = {0};
    offered_add(user_host(user)->device->store, &offered);
    ck_assert_uint_eq(offered.count, group_rooms);
    VEC_FREE(offered);
    for (uint32_t other = 0; other < USERS; other++)
        if (other != user)
            ck_assert_uint_eq(count_whispers(user, other),
                              whispers[MIN(user, other)][MAX(user, other)]);
}

static void populate(void)
{
    struct device *founder = device_founder("a"),
                  *devices[] = {device_new(NULL), device_new(NULL), founder,
                                device_admit("b", founder), device_admit("c", founder)};
    for (uint32_t i = 0; i < RELAYS + USERS; i++) {
        device_pull(devices[i], founder);
        memory_disk_allow_crashes(devices[i]->disk);
        device_start(devices[i]);
        struct host *host = world_add(world, devices[i]);
        for (uint32_t relay = 0; relay < RELAYS && i >= RELAYS; relay++)
            world_connect(host, world->hosts.at[relay]);
    }
}

PROPERTY(a_groups_offers_and_files_outlast_faults, 25)
{
    world = world_new((uint64_t)_i);
    world->users_stay = true;
    world->delay = 1 + pick(300);
    world->loss = pick(10) / 100.0;
    world->duplication = pick(10) / 100.0;
    populate();
    for (uint32_t step = 0; step < STEPS; step++)
        take_a_step();

    world->loss = world->duplication = 0;
    VEC_EACH (host, world->hosts) {
        (*host)->side = 0;
        if (!(*host)->syncer)
            world_restart(*host);
    }
    world_run(world, CALM_MS);
    for (uint32_t user = 0; user < USERS; user++)
        check_offers(user);
    check_files();
    for (uint32_t relay = 0; relay < RELAYS; relay++)
        ck_assert(!disk_has(world->hosts.at[relay], "", SECRET));
    world_free(world);
    VEC_FREE(files);
}
