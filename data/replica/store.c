#include "data/replica/store.h"

#include "data/replica/store_state.h"

#include <stdio.h>

struct file_name room_file(const struct room_id *id, const char *ending)
{
    struct file_name file;
    snprintf(file.name, sizeof file.name, ROOM_FILE_PREFIX "%s%s", id_text('\0', id->bytes).text,
             ending);
    return file;
}

struct store *store_new(struct replica *replica, const struct room_id *id)
{
    struct store *store = NEW(struct store);
    struct disk *disk = replica_options(replica)->disk;
    *store = (struct store){.replica = replica,
                            .disk = disk,
                            .id = *id,
                            .pause_at = NEVER,
                            .log = log_new(disk, room_file(id, LOG_ENDING).name),
                            .pending = pending_new(),
                            .kept = event_source_new(replica)};
    return store;
}

void store_free(struct store *store)
{
    replay_save_index(store, true);
    replay_unload(store);
    pending_free(store->pending);
    VEC_EACH (waiting, store->ready)
        event_free(waiting->event);
    VEC_FREE(store->ready);
    log_free(store->log);
    json_decref(store->notes);
    signer_free(store->invitation);
    free(store);
}

const struct room_id *store_id(const struct store *store)
{
    return &store->id;
}

struct replica *store_replica(const struct store *store)
{
    return store->replica;
}

uint32_t store_generation(const struct store *store)
{
    return store->generation;
}

struct room *store_room(const struct store *store)
{
    return store->room;
}

struct graph *store_graph(const struct store *store)
{
    return room_graph(store->room);
}

struct keyring *store_keyring(const struct store *store)
{
    return store->keyring;
}

struct key_audit *store_key_audit(const struct store *store)
{
    return store->key_audit;
}

struct names *store_names(const struct store *store)
{
    return store->names;
}

struct timeline *store_timeline(const struct store *store)
{
    return store->timeline;
}

uint32_t store_self(const struct store *store)
{
    const struct signer *user = replica_options(store->replica)->user;
    return user ? room_find_user(store->room, &user->id) : NONE;
}

uint32_t store_pending_count(const struct store *store)
{
    return pending_count(store->pending);
}

uint32_t store_origin(const struct store *store, uint32_t node)
{
    return node - store->first_origin < store->origins.count
               ? store->origins.at[node - store->first_origin]
               : 0;
}

static bool lock_and_load(struct store *store, int64_t pause_at, struct error *error)
{
    const bool is_first = !store->room;
    if (!log_lock(store->log, &store->stale, error))
        return false;
    if (is_first)
        notes_load(store);
    if (is_first || store->stale || store->suspect ||
        log_size(store->log) < store->progress.at->bytes)
        replay_restart(store);
    if (!replay_catch_up(store, pause_at, error)) {
        log_unlock(store->log);
        return false;
    }
    return true;
}

bool store_should_pause(const struct store *store)
{
    const struct clock *clock = replica_options(store->replica)->clock;
    return store->pause_at != NEVER && clock->steady(clock) >= store->pause_at;
}

bool store_preload(struct store *store, int64_t pause_at)
{
    /* Opening the room meets the same failure, and reports it. */
    struct error error;
    if (!lock_and_load(store, pause_at, &error))
        return true;
    graph_timeline(store_graph(store));
    const bool is_done = store->progress.at->bytes >= log_size(store->log);
    log_unlock(store->log);
    return is_done;
}

static void announce(struct store *store)
{
    const bool changed = store->changed;
    store->changed = false;
    if (changed)
        replica_announce(store->replica, store);
}

bool store_begin(struct store *store, struct error *error)
{
    if (store->depth == 0 && !lock_and_load(store, NEVER, error)) {
        announce(store);
        return false;
    }
    store->depth++;
    if (!store->is_loaded)
        ingest_load_kept(store);
    store->is_loaded = true;
    ingest_drain(store);
    return true;
}

bool store_commit(struct store *store, struct error *error)
{
    if (--store->depth > 0)
        return true;
    ingest_settle(store);
    /* A deletion is on disk before what it deletes is gone. */
    bool ok = log_commit(store->log, error) && storage_erase_deleted(store, error) &&
              log_commit(store->log, error);
    if (ok)
        ingest_save_kept(store);
    if (ok && store->found.count > 0)
        ok = repair_rewrite(store, &(index_list){0}, error);
    store->stale |= !ok;
    /* Sorting as events come spares the UI one long pause after a catch-up. */
    graph_timeline(store_graph(store));
    replay_save_index(store, false);
    log_unlock(store->log);
    if (store->stale) {
        /* Even if the disk fails again, nothing unwritten may stay in the room. */
        struct error ignored;
        replay_restart(store);
        store->stale = true;
        if (lock_and_load(store, NEVER, &ignored))
            log_unlock(store->log);
    }
    announce(store);
    return ok;
}

bool store_end(struct store *store, bool ok, struct error *error)
{
    struct error later;
    return store_commit(store, ok ? error : &later) && ok;
}

bool store_refresh(struct store *store, struct error *error)
{
    return store_begin(store, error) && store_commit(store, error);
}
