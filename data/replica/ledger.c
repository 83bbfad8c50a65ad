#include "data/replica/ledger.h"

#include "data/replica/ledger_state.h"

#include <stdio.h>

struct file_name room_file(const struct room_id *id, const char *ending)
{
    struct file_name file;
    snprintf(file.name, sizeof file.name, ROOM_FILE_PREFIX "%s%s", id_text('\0', id->bytes).text,
             ending);
    return file;
}

struct ledger *ledger_new(struct replica *replica, const struct room_id *id)
{
    struct ledger *ledger = NEW(struct ledger);
    struct disk *disk = replica_options(replica)->disk;
    *ledger = (struct ledger){.replica = replica,
                              .disk = disk,
                              .id = *id,
                              .pause_at = NEVER,
                              .log = log_new(disk, room_file(id, LOG_ENDING).name),
                              .pending = pending_new(),
                              .kept = intake_new(replica)};
    return ledger;
}

void ledger_free(struct ledger *ledger)
{
    replay_save_index(ledger, true);
    replay_unload(ledger);
    pending_free(ledger->pending);
    VEC_EACH (waiting, ledger->ready)
        event_free(waiting->event);
    VEC_FREE(ledger->ready);
    log_free(ledger->log);
    json_decref(ledger->notes);
    signer_free(ledger->invitation);
    free(ledger);
}

const struct room_id *ledger_id(const struct ledger *ledger)
{
    return &ledger->id;
}

struct replica *ledger_replica(const struct ledger *ledger)
{
    return ledger->replica;
}

uint32_t ledger_generation(const struct ledger *ledger)
{
    return ledger->generation;
}

struct room *ledger_room(const struct ledger *ledger)
{
    return ledger->room;
}

struct graph *ledger_graph(const struct ledger *ledger)
{
    return room_graph(ledger->room);
}

struct keyring *ledger_keyring(const struct ledger *ledger)
{
    return ledger->keyring;
}

struct key_audit *ledger_key_audit(const struct ledger *ledger)
{
    return ledger->key_audit;
}

struct names *ledger_names(const struct ledger *ledger)
{
    return ledger->names;
}

struct timeline *ledger_timeline(const struct ledger *ledger)
{
    return ledger->timeline;
}

uint32_t ledger_self(const struct ledger *ledger)
{
    const struct signer *user = replica_options(ledger->replica)->user;
    return user ? room_find_user(ledger->room, &user->id) : NONE;
}

uint32_t ledger_pending_count(const struct ledger *ledger)
{
    return pending_count(ledger->pending);
}

uint32_t ledger_origin(const struct ledger *ledger, uint32_t node)
{
    return node - ledger->first_origin < ledger->origins.count
               ? ledger->origins.at[node - ledger->first_origin]
               : 0;
}

static bool lock_and_load(struct ledger *ledger, int64_t pause_at, struct error *error)
{
    const bool is_first = !ledger->room;
    if (!log_lock(ledger->log, &ledger->stale, error))
        return false;
    if (is_first)
        notes_load(ledger);
    if (is_first || ledger->stale || ledger->suspect ||
        log_size(ledger->log) < ledger->progress.at->bytes)
        replay_restart(ledger);
    if (!replay_catch_up(ledger, pause_at, error)) {
        log_unlock(ledger->log);
        return false;
    }
    return true;
}

bool ledger_should_pause(const struct ledger *ledger)
{
    const struct clock *clock = replica_options(ledger->replica)->clock;
    return ledger->pause_at != NEVER && clock->steady(clock) >= ledger->pause_at;
}

bool ledger_preload(struct ledger *ledger, int64_t pause_at)
{
    /* Opening the room meets the same failure, and reports it. */
    struct error error;
    if (!lock_and_load(ledger, pause_at, &error))
        return true;
    graph_timeline(ledger_graph(ledger));
    const bool is_done = ledger->progress.at->bytes >= log_size(ledger->log);
    log_unlock(ledger->log);
    return is_done;
}

static void announce(struct ledger *ledger)
{
    const bool changed = ledger->changed;
    ledger->changed = false;
    if (changed)
        replica_announce(ledger->replica, ledger);
}

bool ledger_begin(struct ledger *ledger, struct error *error)
{
    if (ledger->depth == 0 && !lock_and_load(ledger, NEVER, error)) {
        announce(ledger);
        return false;
    }
    ledger->depth++;
    if (!ledger->is_loaded)
        intake_load_kept(ledger);
    ledger->is_loaded = true;
    intake_drain(ledger);
    return true;
}

bool ledger_commit(struct ledger *ledger, struct error *error)
{
    if (--ledger->depth > 0)
        return true;
    intake_settle(ledger);
    /* A deletion is on disk before what it deletes is gone. */
    bool ok = log_commit(ledger->log, error) && storage_erase_deleted(ledger, error) &&
              log_commit(ledger->log, error);
    if (ok)
        intake_save_kept(ledger);
    if (ok && ledger->found.count > 0)
        ok = mend_rewrite(ledger, &(index_list){0}, error);
    ledger->stale |= !ok;
    /* Sorting as events come spares the UI one long pause after a catch-up. */
    graph_timeline(ledger_graph(ledger));
    replay_save_index(ledger, false);
    log_unlock(ledger->log);
    if (ledger->stale) {
        /* Even if the disk fails again, nothing unwritten may stay in the room. */
        struct error ignored;
        replay_restart(ledger);
        ledger->stale = true;
        if (lock_and_load(ledger, NEVER, &ignored))
            log_unlock(ledger->log);
    }
    announce(ledger);
    return ok;
}

bool ledger_end(struct ledger *ledger, bool ok, struct error *error)
{
    struct error later;
    return ledger_commit(ledger, ok ? error : &later) && ok;
}

bool ledger_refresh(struct ledger *ledger, struct error *error)
{
    return ledger_begin(ledger, error) && ledger_commit(ledger, error);
}
