#include "data/replica/replica.h"

#include "data/replica/store_state.h"
#include "data/replica/verifier.h"
#include "src/base/text.h"

struct replica {
    struct replica_options options;
    struct random random;
    struct verifier *verifier;
    /* The open rooms, and those that are partly loaded. */
    struct map stores, preloaded;
    VEC(struct subscriber) subscribers;
    uint32_t sources;
};

struct replica *replica_new(const struct replica_options *options)
{
    struct replica *replica = NEW(struct replica);
    *replica = (struct replica){.options = *options,
                                .random = {options->seed},
                                .verifier = verifier_new(options->extra_threads)};
    return replica;
}

void replica_free(struct replica *replica)
{
    if (!replica)
        return;
    VEC_FREE(replica->subscribers);
    VEC_EACH (slot, replica->stores.slots)
        if (slot->value)
            store_free(slot->value);
    map_free(&replica->stores);
    replica_drop_preloaded(replica);
    verifier_free(replica->verifier);
    free(replica);
}

const struct replica_options *replica_options(const struct replica *replica)
{
    return &replica->options;
}

struct random *replica_random(struct replica *replica)
{
    return &replica->random;
}

struct verifier *replica_verifier(const struct replica *replica)
{
    return replica->verifier;
}

uint32_t replica_number_source(struct replica *replica)
{
    return ++replica->sources;
}

static bool room_of_file(const char *name, const char *ending, struct room_id *id)
{
    if (!text_starts_with(name, ROOM_FILE_PREFIX))
        return false;
    name += strlen(ROOM_FILE_PREFIX);
    const size_t length = strcspn(name, ".");
    return strcmp(name + length, ending) == 0 &&
           base64_read_exact((struct span){name, length}, id->bytes, KEY_BYTES);
}

bool replica_room_of_file(const char *name, struct room_id *id, bool *is_notes)
{
    *is_notes = room_of_file(name, NOTES_ENDING, id);
    return *is_notes || room_of_file(name, LOG_ENDING, id);
}

static bool has_file(struct disk *disk, const struct room_id *id, const char *ending)
{
    const int file = disk->open(disk, room_file(id, ending).name, false);
    if (file < 0)
        return false;
    const bool has_bytes = disk->size(disk, file) > 0;
    disk->close(disk, file);
    return has_bytes;
}

bool replica_holds(const struct replica *replica, const struct room_id *id)
{
    return has_file(replica->options.disk, id, LOG_ENDING);
}

static int by_id(const void *left, const void *right)
{
    return memcmp(left, right, KEY_BYTES);
}

bool replica_list(struct replica *replica, room_id_list *rooms, struct error *error)
{
    struct disk *disk = replica->options.disk;
    string_list names = {0};
    if (!disk->list(disk, &names))
        return DISK_FAIL(error, disk, "list", "");
    VEC_EACH (name, names) {
        /* Notes without events are a room that an imported identity has yet to fetch. */
        struct room_id id;
        if (room_of_file(*name, LOG_ENDING, &id)
                ? replica_holds(replica, &id)
                : room_of_file(*name, NOTES_ENDING, &id) && !replica_holds(replica, &id))
            VEC_PUSH(*rooms, id);
    }
    string_list_free(&names);
    if (rooms->count > 1)
        qsort(rooms->at, rooms->count, sizeof *rooms->at, by_id);
    return true;
}

struct store *replica_find(const struct replica *replica, const struct room_id *id)
{
    return map_get(&replica->stores, id);
}

struct store *replica_open(struct replica *replica, const struct room_id *id, struct error *error)
{
    struct store *store = replica_find(replica, id);
    if (store)
        return store;
    store = map_get(&replica->preloaded, id);
    if (store)
        map_set(&replica->preloaded, id, NULL);
    else
        store = store_new(replica, id);
    map_set(&replica->stores, id, store);
    if (store_refresh(store, error))
        return store;
    replica_close(replica, store);
    return NULL;
}

bool replica_preload(struct replica *replica, const struct room_id *id, int64_t pause_at)
{
    if (replica_find(replica, id) || !replica_holds(replica, id))
        return true;
    struct store *store = map_get(&replica->preloaded, id);
    if (!store) {
        store = store_new(replica, id);
        map_set(&replica->preloaded, id, store);
    }
    return store_preload(store, pause_at);
}

void replica_drop_preloaded(struct replica *replica)
{
    VEC_EACH (slot, replica->preloaded.slots)
        if (slot->value)
            store_free(slot->value);
    map_free(&replica->preloaded);
}

void replica_close(struct replica *replica, struct store *store)
{
    map_set(&replica->stores, store_id(store), NULL);
    store_free(store);
}

void replica_subscribe(struct replica *replica, struct subscriber subscriber)
{
    VEC_PUSH(replica->subscribers, subscriber);
}

void replica_unsubscribe(struct replica *replica, const void *context)
{
    for (uint32_t i = replica->subscribers.count; i-- > 0;)
        if (replica->subscribers.at[i].context == context)
            VEC_REMOVE(replica->subscribers, i);
}

void replica_announce(const struct replica *replica, struct store *store)
{
    VEC_EACH (subscriber, replica->subscribers)
        subscriber->changed(subscriber->context, store);
}
