#include "data/replica/history.h"

#include "data/files/index.h"
#include "data/replica/rewrite.h"
#include "data/replica/room_files.h"
#include "data/replica/vault_file.h"
#include "src/base/logger.h"
#include "src/room/expiry.h"
#include "src/room/resolver.h"

/* A process leaves the index at most this far behind when it ends, which bounds the next start.
 * A relay may never end, so it also saves as the room grows, at a fixed cost for each event.
 * A user's replica does not: the pause would show in the UI. */
enum { CLOSING_LAG = 64, CLOSING_LAG_SHARE = 2048, RUNNING_LAG = 4096, RUNNING_LAG_SHARE = 2 };
/* From this many events on, a relay's other rooms would notice the pause. */
enum { LARGE_ROOM = 8000 };
/* A log that another program is overwriting is left alone until its size has stood this long. */
enum { COPY_SETTLES_MS = 300 };

struct totals {
    struct damage damage;
    uint32_t last_local;
    /* The room's redactions up to here are carried out. */
    uint32_t redactions;
    uint32_t own_from_elsewhere;
};

struct history {
    const struct replica_options *options;
    struct room_id id;
    const struct signer *invitation;
    struct event_log *log;
    struct loaded_room loaded;
    /* One element: it is a vec so that an index can hold it. */
    VEC(struct totals) totals;
    index_list own_from_elsewhere, own_timed;
    struct vault_file keys;
    int64_t destroys_at;
    uint64_t checked_padding;
    struct index_mapping mapping;
    /* Nodes, and checks of keys, offers and channels, that the index holds. */
    uint32_t indexed_work, erasures;
    /* How many nodes, and which count of the log's completions, take_stock has seen. */
    uint32_t known_nodes, known_completions;
    event_list recovered;
    /* While the log is being overwritten: its size, and since when it has had that. */
    bool is_being_copied;
    uint64_t copied_size;
    int64_t copied_at;

    bool is_changed;
    /* The room must be loaded again; and without the index. */
    bool is_stale, distrusts_index;
};

struct history *history_new(const struct replica_options *options, const struct room_id *id)
{
    struct history *history = NEW(struct history);
    *history = (struct history){.options = options,
                                .id = *id,
                                .log = event_log_new(options->disk, options->logs, id),
                                .keys = {.disk = options->disk, .room = *id},
                                .destroys_at = NEVER,
                                .is_stale = true};
    return history;
}

const struct loaded_room *history_loaded(const struct history *history)
{
    return &history->loaded;
}

struct event_log *history_log(const struct history *history)
{
    return history->log;
}

void history_use_invitation(struct history *history, const struct signer *invitation)
{
    history->invitation = invitation;
    if (history->loaded.keyring)
        keyring_use_invitation(history->loaded.keyring, invitation);
}

static struct graph *graph_of(const struct history *history)
{
    return room_graph(history->loaded.room);
}

static section_list sections_of(struct history *history)
{
    section_list sections = {0};
    room_sections(history->loaded.room, &sections);
    key_audit_sections(history->loaded.key_audit, &sections);
    epochs_sections(history->loaded.epochs, &sections);
    const uint32_t first_private = sections.count;
    offers_sections(history->loaded.offers, &sections);
    catalog_sections(history->loaded.catalog, &sections);
    board_sections(history->loaded.board, &sections);
    for (uint32_t i = first_private; i < sections.count; i++)
        sections.at[i].is_private = true;
    event_log_sections(history->log, &sections);
    SECTION(&sections, history->totals);
    SECTION(&sections, history->own_from_elsewhere);
    SECTION(&sections, history->own_timed);
    return sections;
}

static void unload(struct history *history)
{
    offers_free(history->loaded.offers);
    timeline_free(history->loaded.timeline);
    board_free(history->loaded.board);
    catalog_free(history->loaded.catalog);
    names_free(history->loaded.names);
    succession_free(history->loaded.succession);
    key_audit_free(history->loaded.key_audit);
    keyring_free(history->loaded.keyring);
    epoch_ring_free(history->loaded.epoch_ring);
    epochs_free(history->loaded.epochs);
    room_free(history->loaded.room);
    event_log_reset(history->log, NULL);
    VEC_FREE(history->totals);
    VEC_FREE(history->own_from_elsewhere);
    VEC_FREE(history->own_timed);
    VEC_EACH (event, history->recovered)
        event_free(*event);
    VEC_FREE(history->recovered);
    index_unload(history->options->disk, &history->mapping);
}

static json_t *read_content(void *log, uint32_t node)
{
    return event_log_read_content(log, node);
}

static bool read_box(void *log, uint32_t node, struct span *key_id, struct span *ciphertext)
{
    return event_log_read_box(log, node, key_id, ciphertext);
}

static void start_empty(struct history *history)
{
    struct loaded_room *loaded = &history->loaded;
    const struct content_reader reader = {read_content, history->log, read_box};
    unload(history);
    loaded->room = room_new(&history->id);
    loaded->epochs = epochs_new(loaded->room, reader);
    loaded->succession = succession_new(loaded->room, reader);
    loaded->epoch_ring = epoch_ring_new(loaded->epochs, loaded->succession, &history->keys.vault,
                                        history->options->user, &history->options->formers);
    loaded->keyring = keyring_new(loaded->room, history->options->user, &history->options->formers,
                                  loaded->epoch_ring, reader);
    keyring_use_invitation(loaded->keyring, history->invitation);
    loaded->key_audit = key_audit_new(loaded->room, loaded->keyring, reader);
    loaded->names =
        names_new(loaded->room, loaded->keyring, loaded->succession, history->options->people);
    loaded->catalog = catalog_new(loaded->room, loaded->keyring);
    loaded->board = board_new(loaded->room, loaded->keyring, loaded->catalog);
    loaded->timeline =
        timeline_new(loaded->room, loaded->keyring, loaded->catalog, history->options->ignored);
    loaded->offers = offers_new(loaded->room, loaded->keyring, history->options->user);
    event_log_reset(history->log, graph_of(history));
    VEC_PUSH(history->totals, {.last_local = NONE});
}

/* Starts again from the index, if it fits the log, or else from nothing. */
static void restart(struct history *history)
{
    struct disk *disk = history->options->disk;
    const struct file_name index = room_file(&history->id, INDEX_ENDING);
    if (history_is_suspect(history))
        disk->remove(disk, index.name);
    start_empty(history);
    section_list sections = sections_of(history);
    if (index_load(disk, index.name, &sections, &history->mapping) &&
        !event_log_fits_file(history->log))
        start_empty(history);
    VEC_FREE(sections);
    history->indexed_work = history->known_nodes = graph_size(graph_of(history));
    history->erasures = 0;
    history->is_stale = history->distrusts_index = false;
    history->is_changed = true;
    history->loaded.generation++;
}

static void write_index(void *context)
{
    struct history *history = context;
    struct error error;
    section_list sections = sections_of(history);
    if (!index_save(history->options->disk, room_file(&history->id, INDEX_ENDING).name, &sections,
                    &error))
        logger_failure("save an index", &error);
    VEC_FREE(sections);
}

static uint32_t work_done(const struct history *history)
{
    return graph_size(graph_of(history)) + key_audit_work(history->loaded.key_audit) +
           offers_work(history->loaded.offers) + catalog_work(history->loaded.catalog) +
           board_work(history->loaded.board) + history->loaded.epochs->work + history->erasures;
}

static bool index_lags(const struct history *history, uint32_t least, uint32_t share)
{
    return work_done(history) - history->indexed_work >=
           MAX(least, graph_size(graph_of(history)) / share);
}

/* Needs the lock. */
static void save_index(struct history *history)
{
    struct disk *disk = history->options->disk;
    struct log *file = event_log_file(history->log);
    struct error error;
    if (history->is_stale || history_is_suspect(history) || disk->is_read_only)
        return;
    /* The index says that content is erased, and nothing would look again. */
    if (log_owes_overwrite(file) && !log_sync(file, &error)) {
        history->is_stale = true;
        return;
    }
    if (history->options->user) {
        epochs_catch_up(history->loaded.epochs);
        board_catch_up(history->loaded.board);
    }
    if (graph_size(graph_of(history)) >= LARGE_ROOM && !history->options->user)
        disk->work_aside(disk, write_index, history);
    else
        write_index(history);
    history->indexed_work = work_done(history);
}

static void save_index_at_close(struct history *history)
{
    struct disk *disk = history->options->disk;
    struct error error;
    if (history_is_suspect(history))
        disk->remove(disk, room_file(&history->id, INDEX_ENDING).name);
    if (!history->loaded.room || !index_lags(history, CLOSING_LAG, CLOSING_LAG_SHARE))
        return;
    if (!log_lock(event_log_file(history->log), &history->is_stale, &error)) {
        logger_failure("save an index", &error);
        return;
    }
    save_index(history);
    history_unlock(history);
}

void history_free(struct history *history)
{
    save_index_at_close(history);
    unload(history);
    event_log_free(history->log);
    vault_clear(&history->keys.vault);
    free(history);
}

static void note_writer(struct history *history, uint32_t node)
{
    const struct room *room = history->loaded.room;
    const struct signer *user = history->options->user;
    const enum kind kind = room_kind(room, node);
    const struct user_id *author = room_user_id(room, graph_node(room_graph(room), node)->author);
    if (event_log_is_local(history->log, node)) {
        history->totals.at->last_local = node;
        if (expiry_of(room, node) != NEVER)
            VEC_PUSH(history->own_timed, node);
    } else if (user && (kind == KIND_MESSAGE || kind == KIND_ERASE) &&
               ID_EQUAL(author, &user->id)) {
        VEC_PUSH(history->own_from_elsewhere, node);
        history->totals.at->own_from_elsewhere++;
    }
}

/* Call it after lines were added, by this process or another. */
static void take_stock(struct history *history)
{
    for (; history->known_nodes < graph_size(graph_of(history)); history->known_nodes++) {
        note_writer(history, history->known_nodes);
        history->is_changed = true;
    }
    if (history->known_completions == event_log_completions(history->log))
        return;
    history->known_completions = event_log_completions(history->log);
    timeline_reset(history->loaded.timeline);
    offers_reset(history->loaded.offers);
    succession_reset(history->loaded.succession);
    epochs_try_again(history->loaded.epochs);
    board_try_again(history->loaded.board);
    history->is_changed = true;
}

bool history_is_caught_up(const struct history *history)
{
    return event_log_position(history->log) >= log_size(event_log_file(history->log));
}

static bool catch_up(struct history *history, int64_t pause_at, struct error *error)
{
    const struct clock *clock = history->options->clock;
    while (!history_is_caught_up(history)) {
        if (!replay_line(history->log, history->loaded.room, &history->totals.at->damage, error))
            return false;
        if (pause_at != NEVER && clock->steady(clock) >= pause_at)
            break;
    }
    return true;
}

/* No megchat shortens what another has read, so that is a copy under way. Its last line is not to
 * be taken for a torn one, and nothing may be written into it. */
static bool is_being_copied(struct history *history)
{
    const uint64_t size = log_size(event_log_file(history->log));
    if (!history->is_being_copied &&
        (history->is_stale || size >= event_log_position(history->log)))
        return false;
    const int64_t now = history->options->clock->steady(history->options->clock);
    if (!history->is_being_copied || size != history->copied_size)
        history->copied_at = now;
    history->copied_size = size;
    history->is_stale = true;
    history->is_being_copied = now - history->copied_at < COPY_SETTLES_MS;
    return history->is_being_copied;
}

bool history_lock(struct history *history, int64_t pause_at, struct error *error)
{
    struct log *file = event_log_file(history->log);
    if (!log_lock(file, &history->is_stale, error))
        return false;
    if (is_being_copied(history)) {
        log_unlock(file);
        return FAIL(error, "another program is overwriting the room's file: try again in a moment");
    }
    if (history->is_stale || history_is_suspect(history) ||
        event_log_is_of_another_file(history->log))
        restart(history);
    const bool ok = (!history->options->user || vault_file_read(&history->keys, error)) &&
                    catch_up(history, pause_at, error);
    history->is_changed |= expiry_advance(history->loaded.room,
                                          history->options->clock->wall(history->options->clock));
    take_stock(history);
    if (!ok)
        history_unlock(history);
    return ok;
}

void history_unlock(struct history *history)
{
    /* Sorting as events come spares the UI one long pause after a catch-up. */
    graph_timeline(graph_of(history));
    log_unlock(event_log_file(history->log));
}

static bool is_erased(const void *room, uint32_t node)
{
    return room_deletion(room, node) == DELETION_ERASED;
}

static bool erase_deleted(struct history *history, struct error *error)
{
    const struct room *room = history->loaded.room;
    struct totals *totals = history->totals.at;
    const uint32_t first = totals->redactions;
    bool has_erased = false;
    for (; totals->redactions < room_redaction_count(room); totals->redactions++) {
        const uint32_t node =
            graph_lookup(room_graph(room), room_redaction_target(room, totals->redactions));
        if (node == NONE || !event_log_has_content(history->log, node) ||
            room_deletion(room, node) != DELETION_ERASED)
            continue;
        if (!event_log_erase(history->log, node, error))
            return false;
        has_erased = true;
        history->erasures++;
    }
    if (totals->redactions > first)
        event_log_drop_lacking(history->log, is_erased, room);
    return !has_erased || event_log_erase_copies(history->log, error);
}

/* A full disk must not stop the reading, so a failure is only logged. The next lock tries again. */
static void destroy_keys(struct history *history)
{
    const struct room *room = history->loaded.room;
    const uint32_t self = keyring_user(history->loaded.keyring);
    struct error error;
    if (room_membership(room, self) != NONE && room_rank(room, self) == RANK_NONE)
        vault_retire_device(&history->keys.vault, expiry_now(room));
    history->destroys_at = epoch_ring_destroy(history->loaded.epoch_ring);
    if (!vault_file_save(&history->keys, &error))
        logger_failure("destroy old keys", &error);
}

/* It is asked only after an erasure, so a rewrite that fails is not tried at each commit. */
static bool is_mostly_padding(struct history *history)
{
    const uint64_t padding = event_log_padding(history->log), checked = history->checked_padding;
    const struct damage damage = history_damage(history);
    history->checked_padding = padding;
    return padding != checked && padding >= MIB &&
           padding > log_size(event_log_file(history->log)) / 2 &&
           damage.lost_events + damage.bad_lines == 0 && !history->options->disk->is_read_only;
}

static bool write_changes(struct history *history, bool syncs_later, struct error *error)
{
    bool (*const commit)(struct log *, struct error *) =
        syncs_later ? log_commit_later : log_commit;
    struct log *file = event_log_file(history->log);
    /* A device key is on disk before it is announced. */
    if (!log_is_read_only(file) && !vault_file_save(&history->keys, error))
        return false;
    /* The user's deletion is on disk before what it deletes is gone. A peer would send its own
     * again. */
    if (!commit(file, error))
        return false;
    if (!log_is_read_only(file) && !erase_deleted(history, error))
        return false;
    if (history->recovered.count > 0)
        return history_rewrite(history, &(index_list){0}, error);
    if (history->options->user && !log_is_read_only(file))
        destroy_keys(history);
    struct error later;
    if (is_mostly_padding(history) && !history_rewrite(history, &(index_list){0}, &later))
        logger_failure("free the space of erased messages", &later);
    return commit(file, error);
}

/* Even if the disk fails again, nothing unwritten may stay in the room. */
static void load_again(struct history *history)
{
    struct error error;
    restart(history);
    history->is_stale = true;
    if (history_lock(history, NEVER, &error))
        history_unlock(history);
    else
        logger_failure("load a room again", &error);
}

bool history_write(struct history *history, bool syncs_later, struct error *error)
{
    const bool ok = write_changes(history, syncs_later, error);
    history->is_stale |= !ok;
    if (!history->options->user && index_lags(history, RUNNING_LAG, RUNNING_LAG_SHARE))
        save_index(history);
    return ok;
}

bool history_has_lost_lines(const struct history *history)
{
    return event_log_position(history->log) > log_size(event_log_file(history->log));
}

void history_finish(struct history *history)
{
    history_unlock(history);
    if (history->is_stale)
        load_again(history);
}

void history_undo(struct history *history)
{
    log_drop_held(event_log_file(history->log));
    history->is_stale |= history_has_lost_lines(history);
    history_finish(history);
}

bool history_take_change(struct history *history)
{
    const bool is_changed = history->is_changed;
    history->is_changed = false;
    return is_changed;
}

uint32_t history_append(struct history *history, const struct event *event,
                        const struct verdict *verdict, bool is_local)
{
    const uint32_t node = resolver_apply(history->loaded.room, event, verdict);
    struct event *bare = NULL;
    if (event->content && room_deletion(history->loaded.room, node) == DELETION_ERASED)
        bare = event_strip(event);
    event_log_append(history->log, node, bare ? bare : event, is_local);
    event_free(bare);
    take_stock(history);
    return node;
}

void history_complete(struct history *history, uint32_t node, const struct event *event)
{
    event_log_append(history->log, node, event, false);
    take_stock(history);
}

void history_recover(struct history *history, struct event *event)
{
    VEC_PUSH(history->recovered, event);
}

bool history_rewrite(struct history *history, const index_list *bad_lines, struct error *error)
{
    if (!log_commit(event_log_file(history->log), error))
        return false;
    history->is_stale = true;
    return rewrite_log(history->log, history->options->disk, &history->id, &history->recovered,
                       bad_lines, error);
}

struct damage history_damage(const struct history *history)
{
    return history->totals.at->damage;
}

bool history_is_suspect(const struct history *history)
{
    return history->distrusts_index || event_log_has_met_damage(history->log);
}

void history_distrust_index(struct history *history)
{
    history->distrusts_index = history->mapping.bytes != NULL;
}

struct vault *history_vault(struct history *history)
{
    return &history->keys.vault;
}

int64_t history_forgets_at(const struct history *history)
{
    return history->loaded.room ? MIN(expiry_next(history->loaded.room), history->destroys_at)
                                : NEVER;
}

index_list *history_own_timed(struct history *history)
{
    return &history->own_timed;
}

uint32_t history_last_local(const struct history *history)
{
    return history->totals.at->last_local;
}

index_list *history_own_from_elsewhere(struct history *history)
{
    return &history->own_from_elsewhere;
}

bool history_has_own_from_elsewhere(const struct history *history)
{
    return history->totals.count > 0 && history->totals.at->own_from_elsewhere > 0;
}
