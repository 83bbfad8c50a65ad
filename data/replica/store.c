#include "data/replica/store.h"

#include "data/replica/gate.h"
#include "data/replica/notes_file.h"
#include "data/replica/room_files.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/room/expiry.h"
#include "src/room/pair.h"

#include <sodium.h>

struct store {
    struct store_context *context;
    struct room_id id;
    struct history *history;
    const struct loaded_room *loaded;
    struct gate *gate;
    /* How many store_begin calls are open. */
    uint32_t depth;
    int64_t failed_at;
    bool has_begun, notes_changed;
    struct notes_file notes;
    /* From the notes. */
    struct signer *invitation;
    struct room_id successor;
    struct writer_cache writer_cache;
    uint32_t writer_generation;
    /* It follows from the root, and holds for this generation. */
    uint32_t partner, partner_generation;
    struct space space;
};

static void follow_notes(struct store *store)
{
    store->space.files_stamp = 0;
    store->notes_changed = true;

    if (!room_id_parse(json_get_span(store->notes.notes, MOVED_NOTE), &store->successor))
        store->successor = (struct room_id){0};
    uint8_t seed[KEY_BYTES];
    if (!base64_read_exact(json_get_span(store->notes.notes, "invitation"), seed, sizeof seed))
        return;
    if (!store->invitation || memcmp(seed, store->invitation->secret, sizeof seed) != 0) {
        signer_free(store->invitation);
        store->invitation = signer_new(seed);
        history_use_invitation(store->history, store->invitation);
    }
    sodium_memzero(seed, sizeof seed);
}

static void read_notes(struct store *store)
{
    if (notes_file_read(&store->notes))
        follow_notes(store);
}

struct store *store_new(struct store_context *context, const struct room_id *id)
{
    struct store *store = NEW(struct store);
    *store = (struct store){
        .context = context, .id = *id, .history = history_new(&context->options, id)};
    store->failed_at = INT64_MIN;
    store->loaded = history_loaded(store->history);
    store->gate =
        gate_new(store->history, &context->options, id, &store->space, ++context->sources);
    store->notes = (struct notes_file){.disk = context->options.disk,
                                       .room = *id,
                                       .may_be_forgotten = context->options.user != NULL};
    read_notes(store);
    store->notes_changed = false;
    return store;
}

void store_free(struct store *store)
{
    gate_free(store->gate);
    history_free(store->history);
    notes_file_free(&store->notes);
    signer_free(store->invitation);
    free(store);
}

bool store_preload(struct store *store, int64_t pause_at)
{
    /* store_refresh meets the same failure, and reports it. */
    struct error error;
    if (!history_lock(store->history, pause_at, &error))
        return true;
    const bool is_done = history_is_caught_up(store->history);
    history_unlock(store->history);
    return is_done;
}

const struct room_id *store_id(const struct store *store)
{
    return &store->id;
}

const struct replica_options *store_options(const struct store *store)
{
    return &store->context->options;
}

struct random *store_random(const struct store *store)
{
    return &store->context->random;
}

uint32_t store_generation(const struct store *store)
{
    return store->loaded->generation;
}

struct room *store_room(const struct store *store)
{
    return store->loaded->room;
}

struct graph *store_graph(const struct store *store)
{
    return room_graph(store->loaded->room);
}

struct keyring *store_keyring(const struct store *store)
{
    return store->loaded->keyring;
}

struct epoch_ring *store_epoch_ring(const struct store *store)
{
    return store->loaded->epoch_ring;
}

const struct epochs *store_epochs(const struct store *store)
{
    return epoch_ring_epochs(store->loaded->epoch_ring);
}

struct vault *store_vault(const struct store *store)
{
    return history_vault(store->history);
}

int64_t store_forgets_at(const struct store *store)
{
    return history_forgets_at(store->history);
}

struct key_audit *store_key_audit(const struct store *store)
{
    return store->loaded->key_audit;
}

struct names *store_names(const struct store *store)
{
    return store->loaded->names;
}

struct timeline *store_timeline(const struct store *store)
{
    return store->loaded->timeline;
}

const struct board *store_board(const struct store *store)
{
    board_catch_up(store->loaded->board);
    return store->loaded->board;
}

const struct catalog *store_catalog(const struct store *store)
{
    catalog_catch_up(store->loaded->catalog);
    return store->loaded->catalog;
}

struct offers *store_offers(const struct store *store)
{
    offers_follow_move(store->loaded->offers, &store->successor);
    return store->loaded->offers;
}

const struct signer *store_invitation(const struct store *store)
{
    return store->invitation;
}

const struct room_id *store_successor(const struct store *store)
{
    return ID_EQUAL(&store->successor, &(struct room_id){0}) ? NULL : &store->successor;
}

struct succession *store_succession(const struct store *store)
{
    return store->loaded->succession;
}

const struct signer *store_former_key(const struct store *store)
{
    const signer_list *formers = &store_options(store)->formers;
    const struct room *room = store_room(store);
    for (uint32_t i = formers->count; i-- > 0;)
        if (room_membership(room, room_find_user(room, &formers->at[i]->id)) != NONE)
            return formers->at[i];
    return NULL;
}

uint32_t store_former_self(const struct store *store)
{
    const struct signer *former = store_former_key(store);
    return former ? room_find_user(store_room(store), &former->id) : NONE;
}

static void find_partner(struct store *store)
{
    if (graph_size(store_graph(store)) == 0) {
        store->partner = NONE;
    } else if (store->partner_generation != store_generation(store)) {
        store->partner = pair_other(store_room(store), store_options(store)->user);
        if (store->partner == NONE)
            store->partner = pair_other(store_room(store), store_former_key(store));
        store->partner_generation = store_generation(store);
    }
}

uint32_t store_partner(const struct store *store)
{
    find_partner((struct store *)store);
    return store->partner;
}

bool store_is_own(const struct store *store)
{
    return store_partner(store) != NONE && store_partner(store) == store_self(store);
}

bool store_has_own_from_elsewhere(const struct store *store)
{
    return history_has_own_from_elsewhere(store->history);
}

const char *store_title(const struct store *store)
{
    const char *title = json_get_text(store->notes.notes, "title");
    if (!title && store_is_own(store))
        return *names_nick(store_names(store), store_self(store))
                   ? names_nick(store_names(store), store_self(store))
                   : "notes";
    return title ? title : names_room(store_names(store));
}

struct store_context *store_context(const struct store *store)
{
    return store->context;
}

struct history *store_history(const struct store *store)
{
    return store->history;
}

struct gate *store_gate(const struct store *store)
{
    return store->gate;
}

uint32_t store_self(const struct store *store)
{
    return keyring_user(store->loaded->keyring);
}

uint32_t store_pending_count(const struct store *store)
{
    return gate_pending_count(store->gate);
}

uint32_t store_origin(const struct store *store, uint32_t node)
{
    return gate_origin(store->gate, node);
}

struct writer_cache *store_writer_cache(struct store *store)
{
    if (store->writer_generation != store_generation(store))
        store->writer_cache = (struct writer_cache){0};
    store->writer_generation = store_generation(store);
    return &store->writer_cache;
}

struct space *store_space(struct store *store)
{
    return &store->space;
}

static void announce_changes(struct store *store)
{
    const bool is_changed = history_take_change(store->history) || store->notes_changed;
    store->context->notes_changes += store->notes_changed;
    store->notes_changed = false;
    if (is_changed)
        VEC_EACH (subscriber, store->context->subscribers)
            subscriber->changed(subscriber->context, store);
}

bool store_begin(struct store *store, struct error *error)
{
    if (store->depth == 0) {
        const bool is_locked = history_lock(store->history, NEVER, error);
        gate_follow_history(store->gate);
        if (!is_locked) {
            announce_changes(store);
            return false;
        }
        read_notes(store);
    }
    store->depth++;
    if (!store->has_begun)
        gate_load_kept(store->gate);
    store->has_begun = true;
    gate_drain(store->gate);
    return true;
}

static void undo(struct store *store)
{
    read_notes(store);
    history_undo(store->history);
}

static struct log *file_of(const struct store *store)
{
    return event_log_file(history_log(store->history));
}

static void note_failure(struct store *store)
{
    store->failed_at = store_options(store)->clock->steady(store_options(store)->clock);
}

/* A note may say that earlier events are stored, so those go first. The new events go last: after a
 * crash, a note about a missing one is harmless. */
static bool save(struct store *store, bool syncs_later, struct error *error)
{
    const bool has_notes = store->notes.has_unsaved;
    struct error later;
    if (has_notes && (!log_sync(file_of(store), error) || !notes_file_save(&store->notes, error))) {
        undo(store);
        return false;
    }
    if (store->notes.is_damaged && !store_options(store)->disk->is_read_only &&
        !notes_file_save(&store->notes, &later))
        logger_failure("mend a room's notes", &later);
    const bool ok = history_write(
        store->history, syncs_later && !has_notes && !gate_has_unsaved_kept(store->gate), error);
    if (!ok && has_notes && history_has_lost_lines(store->history)) {
        notes_file_restore(&store->notes);
        read_notes(store);
    }
    history_finish(store->history);
    return ok;
}

/* The user's copy of a room that has moved is not the thief's to empty. */
static void disregard_the_left_out(struct store *store)
{
    struct room *room = store_room(store);
    const struct offer *move = store_successor(store) && room_redaction_count(room) > 0
                                   ? offers_followed_move(store_offers(store))
                                   : NULL;
    index_list users = {0}, asked = {0};
    for (uint32_t act = 0; move && act < room_revision(room); act++) {
        const uint32_t node = room_act_node(room, act),
                       author = graph_node(room_graph(room), node)->author;
        if (room_kind(room, node) != KIND_HIDE || index_list_has(&asked, author))
            continue;
        VEC_PUSH(asked, author);
        if (offers_is_left_out(store_offers(store), author))
            VEC_PUSH(users, author);
    }
    room_disregard_hides(room, &users, move ? move->node : NONE);
    VEC_FREE(users);
    VEC_FREE(asked);
}

static bool commit(struct store *store, bool syncs_later, struct error *error)
{
    if (--store->depth > 0)
        return true;
    gate_settle(store->gate);
    const bool ok = save(store, syncs_later, error);
    gate_follow_history(store->gate);
    if (ok)
        gate_save_kept(store->gate);
    else
        note_failure(store);
    disregard_the_left_out(store);
    if (ok)
        space_sweep_files(&store->space, store->loaded, store_options(store)->disk,
                          store_note(store, FILES_NOTE));
    announce_changes(store);
    return ok;
}

bool store_commit(struct store *store, struct error *error)
{
    return commit(store, false, error);
}

bool store_commit_later(struct store *store, struct error *error)
{
    return commit(store, true, error);
}

bool store_end(struct store *store, bool ok, struct error *error)
{
    if (ok)
        return store_commit(store, error);
    if (--store->depth > 0)
        return false;
    undo(store);
    gate_follow_history(store->gate);
    announce_changes(store);
    return false;
}

bool store_refresh(struct store *store, struct error *error)
{
    if (!store_begin(store, error))
        return false;
    return store_commit_later(store, error);
}

bool store_sync(struct store *store, struct error *error)
{
    if (!log_owes_sync(file_of(store)))
        return true;
    if (!store_begin(store, error))
        return false;
    const bool ok = log_sync(file_of(store), error);
    if (!ok)
        note_failure(store);
    return store_end(store, ok, error);
}

uint64_t store_ticket(struct store *store)
{
    return log_ticket(file_of(store));
}

enum ticket_state store_ticket_state(const struct store *store, uint64_t ticket)
{
    return log_ticket_state(file_of(store), ticket);
}

void store_heed_disk(struct store *store)
{
    struct error error;
    if (!log_has_lost_lines(file_of(store), &error))
        return;
    logger_failure("store events", &error);
    note_failure(store);
    if (!store_refresh(store, &error))
        logger_failure("load a room again", &error);
}

bool store_retire_device_key(struct store *store, struct error *error)
{
    if (!store_begin(store, error))
        return false;
    vault_retire_device(store_vault(store), expiry_now(store_room(store)));
    return store_commit(store, error);
}

int64_t store_failed_at(const struct store *store)
{
    return store->failed_at;
}

bool store_add_line(struct store *store, uint32_t node, struct buffer *out)
{
    return event_log_add_line(history_log(store->history), node, out);
}

uint32_t store_line_bytes(const struct store *store, uint32_t node)
{
    return event_log_line_bytes(history_log(store->history), node);
}

json_t *store_read_content(struct store *store, uint32_t node)
{
    return event_log_read_content(history_log(store->history), node);
}

uint32_t store_completions(const struct store *store)
{
    return event_log_completions(history_log(store->history));
}

bool store_has_content(const struct store *store, uint32_t node)
{
    return event_log_has_content(history_log(store->history), node);
}

bool store_is_suspect(const struct store *store)
{
    return history_is_suspect(store->history);
}

bool store_is_damaged(const struct store *store)
{
    const struct damage damage = history_damage(store->history);
    return store_is_suspect(store) || damage.lost_events + damage.bad_lines > 0;
}

void store_wanted(struct store *store, index_list *nodes)
{
    const index_list *lacking = event_log_lacking(history_log(store->history));
    VEC_EACH (node, *lacking)
        if (!store_has_content(store, *node) && !graph_node(store_graph(store), *node)->retired &&
            room_deletion(store_room(store), *node) != DELETION_ERASED)
            VEC_PUSH(*nodes, *node);
}

const json_t *store_notes(const struct store *store)
{
    return store->notes.notes;
}

const json_t *store_note(const struct store *store, const char *name)
{
    return json_object_get(store->notes.notes, name);
}

bool store_set_note(struct store *store, const char *name, json_t *value, struct error *error)
{
    if (!store_begin(store, error)) {
        json_decref(value);
        return false;
    }
    if (notes_file_set(&store->notes, name, value))
        follow_notes(store);
    return store_commit(store, error);
}

void store_refresh_notes(struct store *store)
{
    if (store->depth > 0)
        return;
    read_notes(store);
    store->notes_changed = true;
    announce_changes(store);
}
