#include "data/replica/replica.h"

#include <errno.h>

#include "data/files/blob.h"
#include "data/files/log.h"
#include "data/replica/forgotten.h"
#include "data/replica/room_files.h"
#include "data/replica/verifier.h"
#include "src/base/json.h"
#include "src/base/json_salvage.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/room/pair.h"

struct replica {
    struct store_context context;
    struct verifier *verifier;
    /* The open rooms, and those that are partly loaded. */
    struct map stores, preloaded;
    user_id_list ignored;
    struct people people;
    /* Zeros until it is needed. */
    struct room_id own_room;
    struct log_pool logs;
    uint32_t heeded_failures;
};

struct replica *replica_new(const struct replica_options *options)
{
    struct replica *replica = NEW(struct replica);
    *replica = (struct replica){.context = {.options = *options, .random = {options->seed}},
                                .verifier = verifier_new(options->extra_threads)};
    replica->context.options.ignored = &replica->ignored;
    replica->context.options.people = &replica->people;
    replica->context.options.logs = &replica->logs;
    replica_refresh_people(replica);
    return replica;
}

void replica_free(struct replica *replica)
{
    if (!replica)
        return;
    VEC_FREE(replica->context.subscribers);
    VEC_EACH (slot, replica->stores.slots)
        if (slot->value)
            store_free(slot->value);
    map_free(&replica->stores);
    replica_drop_preloaded(replica);
    replica_set_flusher(replica, NULL);
    verifier_free(replica->verifier);
    VEC_FREE(replica->ignored);
    json_decref(replica->people.entries);
    free(replica);
}

const struct replica_options *replica_options(const struct replica *replica)
{
    return &replica->context.options;
}

void replica_set_policy(struct replica *replica, struct parent_policy policy)
{
    replica->context.options.policy = policy;
}

struct random *replica_random(struct replica *replica)
{
    return &replica->context.random;
}

struct verifier *replica_verifier(const struct replica *replica)
{
    return replica->verifier;
}

uint32_t replica_number_source(struct replica *replica)
{
    return ++replica->context.sources;
}

void replica_set_flusher(struct replica *replica, struct flusher *flusher)
{
    sync_group_set_flusher(&replica->logs.syncs, flusher);
}

void replica_heed_disk(struct replica *replica)
{
    store_list stores = {0};
    sync_group_collect(&replica->logs.syncs);
    if (replica->heeded_failures != replica->logs.syncs.failures)
        replica_add_open(replica, &stores);
    replica->heeded_failures = replica->logs.syncs.failures;
    VEC_EACH (store, stores)
        store_heed_disk(*store);
    VEC_FREE(stores);
}

bool replica_room_of_file(const char *name, struct room_id *id, bool *is_notes)
{
    *is_notes = room_of_file(name, NOTES_ENDING, id);
    return *is_notes || room_of_file(name, LOG_ENDING, id);
}

static bool has_file(struct disk *disk, const struct room_id *id, const char *ending)
{
    const int file = disk->open(disk, room_file(id, ending).name, false);
    /* Opening the room then reports any other failure. */
    if (file < 0)
        return errno != ENOENT;
    const bool has_bytes = disk->size(disk, file) > 0;
    disk->close(disk, file);
    return has_bytes;
}

bool replica_holds(const struct replica *replica, const struct room_id *id)
{
    return has_file(replica->context.options.disk, id, LOG_ENDING);
}

static int by_id(const void *left, const void *right)
{
    return memcmp(left, right, KEY_BYTES);
}

bool replica_list(struct replica *replica, room_id_list *rooms, struct error *error)
{
    struct disk *disk = replica->context.options.disk;
    string_list names = {0};
    if (!disk->list(disk, &names))
        return DISK_FAIL(error, disk, "list", "");
    VEC_EACH (name, names) {
        /* Notes without events are a room that an imported identity has yet to fetch. */
        struct room_id id;
        bool is_notes;
        if (replica_room_of_file(*name, &id, &is_notes) &&
            replica_holds(replica, &id) != is_notes && !(is_notes && disk->is_read_only))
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
        store = store_new(&replica->context, id);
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
        store = store_new(&replica->context, id);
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

void replica_add_file_names(const struct replica *replica, const struct room_id *id,
                            string_list *names)
{
    static const char *const endings[] = {LOG_ENDING,  INDEX_ENDING, DAMAGED_ENDING, WAITING_ENDING,
                                          KEYS_ENDING, TIMED_ENDING, NOTES_ENDING};
    struct buffer text = {0};
    struct error why_not;
    struct event_id event;
    const char *name;
    const json_t *size;
    disk_read_all(replica->context.options.disk, room_file(id, NOTES_ENDING).name, &text, &why_not);
    json_t *notes = json_parse(buffer_span(&text), &why_not);
    json_object_foreach (json_object_get(notes, FILES_NOTE), name, size)
        if (event_id_parse(span_of(name), &event))
            blob_add_names(&event, names);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        VEC_PUSH(*names, copy_string(room_file(id, endings[i]).name));
    json_decref(notes);
    buffer_wipe(&text);
}

bool replica_remove(struct replica *replica, const struct room_id *id, struct error *error)
{
    struct disk *disk = replica->context.options.disk;
    string_list names = {0};
    replica_add_file_names(replica, id, &names);
    VEC_EACH (name, names)
        disk->remove(disk, *name);
    string_list_free(&names);
    if (replica_holds(replica, id))
        return FAIL(error, "cannot remove %s/%s", disk->path, room_file(id, LOG_ENDING).name);
    return true;
}

static void remove_damaged_notes(struct disk *disk, const struct room_id *id)
{
    string_list names = {0};
    disk->list(disk, &names);
    VEC_EACH (name, names)
        if (text_starts_with(*name, room_file(id, NOTES_ENDING "-").name))
            disk_shred(disk, *name);
    string_list_free(&names);
}

bool replica_forget(struct replica *replica, struct store *store, struct error *error)
{
    struct disk *disk = replica->context.options.disk;
    const struct room_id *id = store_id(store);
    /* With notes of its own, a room that had none is read anew once they are gone. */
    if (!forgotten_add(disk, id, error) ||
        !store_set_note(store, FORGOTTEN_NOTE, json_true(), error) || !store_begin(store, error))
        return false;
    disk_shred(disk, room_file(id, KEYS_ENDING).name);
    const bool ok = replica_remove(replica, id, error);
    remove_damaged_notes(disk, id);
    struct error unused;
    store_end(store, false, &unused);
    return ok && store_refresh(store, error);
}

static int by_store_id(const void *left, const void *right)
{
    return by_id(store_id(*(struct store *const *)left), store_id(*(struct store *const *)right));
}

void replica_add_open(const struct replica *replica, store_list *stores)
{
    VEC_EACH (slot, replica->stores.slots)
        if (slot->value)
            VEC_PUSH(*stores, slot->value);
    if (stores->count > 1)
        qsort(stores->at, stores->count, VEC_ITEM_SIZE(*stores), by_store_id);
}

struct replica *replica_of(const struct store *store)
{
    return CONTAINER_OF(store_context(store), struct replica, context);
}

const struct room_id *replica_own_room(struct replica *replica)
{
    const struct signer *user = replica->context.options.user;
    struct error impossible;
    struct event *root = ID_EQUAL(&replica->own_room, &(struct room_id){0})
                             ? pair_root(user, &user->id, &impossible)
                             : NULL;
    if (root)
        replica->own_room = root->room;
    event_free(root);
    return &replica->own_room;
}

const user_id_list *replica_ignored(const struct replica *replica)
{
    return &replica->ignored;
}

/* This and the next return whether anything has changed. */
static bool read_ignored(struct replica *replica)
{
    struct buffer text = {0};
    struct error error;
    user_id_list ignored = {0};
    if (!disk_read_all(replica->context.options.disk, IGNORED_FILE, &text, &error))
        logger_failure("read whom to ignore", &error);
    for (struct span rest = buffer_span(&text); rest.length > 0;) {
        struct user_id user;
        if (user_id_parse(text_trim(span_take_line(&rest)), &user))
            VEC_PUSH(ignored, user);
    }
    const bool is_new = ignored.count != replica->ignored.count ||
                        (ignored.count > 0 && memcmp(ignored.at, replica->ignored.at,
                                                     ignored.count * sizeof *ignored.at) != 0);
    VEC_FREE(replica->ignored);
    replica->ignored = ignored;
    buffer_free(&text);
    return is_new;
}

static bool read_people(struct replica *replica)
{
    struct buffer text = {0};
    struct error error;
    if (!disk_read_all(replica->context.options.disk, PEOPLE_FILE, &text, &error))
        logger_failure("read whose keys are checked", &error);
    json_t *entries = text.length > 0 ? json_salvage(buffer_span(&text)) : NULL;
    const bool is_new =
        entries != replica->people.entries && !json_equal(entries, replica->people.entries);
    buffer_wipe(&text);
    json_decref(is_new ? replica->people.entries : entries);
    if (is_new)
        replica->people = (struct people){entries, replica->people.version + 1};
    return is_new;
}

static void announce_people(struct replica *replica)
{
    replica->context.notes_changes++;
    VEC_EACH (slot, replica->stores.slots)
        if (slot->value)
            store_refresh_notes(slot->value);
}

void replica_refresh_people(struct replica *replica)
{
    const bool has_new_ignored = read_ignored(replica);
    if (read_people(replica) || has_new_ignored)
        announce_people(replica);
}

bool replica_set_person(struct replica *replica, const struct user_id *user, const json_t *entry,
                        struct error *error)
{
    struct buffer text = {0};
    struct replacement file = replacement_begin(replica->context.options.disk, PEOPLE_FILE);
    read_people(replica);
    json_t *entries = json_object();
    json_object_update(entries, replica->people.entries);
    if (entry)
        json_object_set(entries, user_id_text(user).text, (json_t *)entry);
    else
        json_object_del(entries, user_id_text(user).text);
    bool ok = json_add_canonical(&text, entries, error);
    replacement_write_all(&file, buffer_span(&text));
    if (ok)
        ok = replacement_finish(&file, error);
    else
        replacement_cancel(&file);
    json_decref(entries);
    buffer_wipe(&text);
    read_people(replica);
    announce_people(replica);
    return ok;
}

bool replica_set_ignored(struct replica *replica, const struct user_id *user, bool is_ignored,
                         struct error *error)
{
    struct buffer text = {0};
    struct replacement file = replacement_begin(replica->context.options.disk, IGNORED_FILE);
    read_ignored(replica);
    VEC_EACH (each, replica->ignored)
        if (!ID_EQUAL(each, user))
            buffer_printf(&text, "%s\n", user_id_text(each).text);
    if (is_ignored)
        buffer_printf(&text, "%s\n", user_id_text(user).text);
    replacement_write_all(&file, buffer_span(&text));
    const bool ok = replacement_finish(&file, error);
    buffer_free(&text);
    read_ignored(replica);
    announce_people(replica);
    return ok;
}

void replica_subscribe(struct replica *replica, struct subscriber subscriber)
{
    VEC_PUSH(replica->context.subscribers, subscriber);
}

void replica_unsubscribe(struct replica *replica, const void *context)
{
    for (uint32_t i = replica->context.subscribers.count; i-- > 0;)
        if (replica->context.subscribers.at[i].context == context)
            VEC_REMOVE(replica->context.subscribers, i);
}
