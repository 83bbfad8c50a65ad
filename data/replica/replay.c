/* Builds a room from its index and its log. The log's events were checked when they were stored,
 * so their hashes are recomputed here, but their signatures only by `verify`. */
#include "data/replica/store_state.h"
#include "src/base/text.h"

/* A process leaves the index at most this far behind when it ends, which bounds the next start.
 * A relay may never end, so it also saves as the room grows, at a fixed cost for each event.
 * A user's replica does not: the pause would show in the UI. */
enum { CLOSING_LAG = 64, CLOSING_LAG_SHARE = 2048, RUNNING_LAG = 4096, RUNNING_LAG_SHARE = 2 };
/* From this many events on, a relay's other rooms would notice the pause. */
enum { LARGE_ROOM = 20000 };

static section_list sections_of(struct store *store)
{
    section_list sections = {0};
    room_sections(store->room, &sections);
    key_audit_sections(store->key_audit, &sections);
    SECTION(&sections, store->places);
    SECTION(&sections, store->lacking);
    SECTION(&sections, store->unchecked);
    SECTION(&sections, store->progress);
    return sections;
}

void replay_unload(struct store *store)
{
    timeline_free(store->timeline);
    names_free(store->names);
    key_audit_free(store->key_audit);
    keyring_free(store->keyring);
    room_free(store->room);
    VEC_FREE(store->places);
    VEC_FREE(store->lacking);
    VEC_FREE(store->unchecked);
    VEC_FREE(store->progress);
    VEC_FREE(store->origins);
    VEC_EACH (event, store->found)
        event_free(*event);
    VEC_FREE(store->found);
    index_unload(store->disk, &store->mapping);
}

static void start_empty(struct store *store)
{
    replay_unload(store);
    store->room = room_new(&store->id);
    const struct content_reader reader = {storage_read_content, store};
    store->keyring = keyring_new(store->room, replica_options(store->replica)->user, reader);
    store->key_audit = key_audit_new(store->room, store->keyring, reader);
    store->indexed_key_checks = 0;
    keyring_use_invitation(store->keyring, store->invitation);
    store->names = names_new(store->room, store->keyring);
    store->timeline = timeline_new(store->room, store->keyring);
    VEC_PUSH(store->progress, {.last_local = NONE});
}

static bool index_fits_log(struct store *store)
{
    const struct progress *progress = store->progress.at;
    struct span line;
    struct error ignored;
    struct event *last =
        progress->bytes <= log_size(store->log) && log_read(store->log, progress->last_place.offset,
                                                            progress->last_place.length, &line)
            ? event_parse(line, &ignored)
            : NULL;
    const bool fits =
        last && ID_EQUAL(&last->id, &progress->last_id) && ID_EQUAL(&last->room, &store->id);
    event_free(last);
    return fits;
}

void replay_restart(struct store *store)
{
    const struct file_name index = room_file(&store->id, INDEX_ENDING);
    if (store->suspect)
        store->disk->remove(store->disk, index.name);
    start_empty(store);
    section_list sections = sections_of(store);
    if (index_load(store->disk, index.name, &sections, &store->mapping) && !index_fits_log(store))
        start_empty(store);
    VEC_FREE(sections);
    store->first_origin = store->indexed_nodes = store->places.count;
    store->stale = store->suspect = false;
    store->key_version = store->carried_version = 0;
    store->generation++;
    store->changed = true;
}

/* An index that cannot be saved costs only time. */
static void save_index(void *context)
{
    struct store *store = context;
    struct error ignored;
    section_list sections = sections_of(store);
    index_save(store->disk, room_file(&store->id, INDEX_ENDING).name, &sections, &ignored);
    VEC_FREE(sections);
}

void replay_save_index(struct store *store, bool closing)
{
    const uint32_t nodes = store->places.count;
    const uint32_t allowed_lag = closing ? MAX(CLOSING_LAG, nodes / CLOSING_LAG_SHARE)
                                         : MAX(RUNNING_LAG, nodes / RUNNING_LAG_SHARE);
    struct error ignored;
    if (!closing && replica_options(store->replica)->user)
        return;
    if (closing && store->suspect)
        store->disk->remove(store->disk, room_file(&store->id, INDEX_ENDING).name);
    const uint32_t key_checks = store->key_audit ? key_audit_work(store->key_audit) : 0;
    if (nodes - store->indexed_nodes + key_checks - store->indexed_key_checks < allowed_lag ||
        (closing && !log_lock(store->log, &store->stale, &ignored)))
        return;
    if (!store->stale && !store->suspect) {
        if (nodes >= LARGE_ROOM && !replica_options(store->replica)->user)
            store->disk->work_aside(store->disk, save_index, store);
        else
            save_index(store);
        store->indexed_nodes = nodes;
        store->indexed_key_checks = key_checks;
    }
    if (closing)
        log_unlock(store->log);
}

/* Takes the event. A parent is always stored before its child, so one that is absent was lost. */
static bool replay_event(struct store *store, struct event *event, struct span text,
                         uint64_t offset)
{
    struct progress *progress = store->progress.at;
    const struct place place = storage_place(offset, text, event);
    uint32_t node = graph_lookup(store_graph(store), &event->id);
    enum admission admission = ADMITTED;
    if (node == NONE) {
        struct verdict verdict;
        struct error ignored;
        const bool local = storage_is_local(text);
        while ((admission =
                    monitor_judge(store->room, event, progress->lost + progress->damaged_lines > 0,
                                  &verdict, &ignored)) == LACKS_PARENT) {
            storage_note(store, resolver_apply_lost(store->room, verdict.missing), NULL,
                         (struct place){0});
            progress->lost++;
        }
        if (admission == ADMITTED) {
            node = resolver_apply(store->room, event, &verdict);
            storage_note(store, node, event, place);
            ingest_wake(store, node);
            storage_note_writer(store, node, local);
        }
    } else if (place.has_content && !store_has_content(store, node)) {
        storage_note(store, node, event, place);
    }
    event_free(event);
    return admission == ADMITTED;
}

struct event *replay_salvage(struct span line, size_t *at, struct span *text)
{
    static const char opening[] = "{\"content";
    const char *start;
    while (*at < line.length &&
           (start = memmem(line.bytes + *at, line.length - *at, opening, strlen(opening)))) {
        json_error_t end;
        struct error ignored;
        *at = (size_t)(start - line.bytes) + 1;
        json_t *json =
            json_loadb(start, line.length - *at + 1, JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, &end);
        *text = (struct span){start, json ? (size_t)end.position : 0};
        json_decref(json);
        struct event *event = event_parse(*text, &ignored);
        if (event && event_check_signature(event, &ignored))
            return event;
        event_free(event);
    }
    return NULL;
}

/* A line without its end was being written when the process or the machine stopped. */
static bool settle_last_line(struct store *store, struct log_line *line, bool is_whole,
                             struct error *error)
{
    if (is_whole) {
        log_append(store->log, span_of("\n"));
        line->end++;
        return true;
    }
    /* It was never reported as sent, so a full disk need not keep it. */
    storage_set_aside(store, line->text, error);
    line->end = line->offset;
    return log_truncate(store->log, line->offset, error);
}

bool replay_catch_up(struct store *store, int64_t pause_at, struct error *error)
{
    const struct clock *clock = replica_options(store->replica)->clock;
    struct progress *progress = store->progress.at;
    while (progress->bytes < log_size(store->log)) {
        struct log_line line;
        struct error ignored;
        if (!log_line_at(store->log, progress->bytes, &line, error))
            return false;
        struct event *event = event_parse(line.text, &ignored);
        bool has_events = event != NULL;
        if (!(event && replay_event(store, event, line.text, line.offset)) &&
            text_trim(line.text).length > 0) {
            struct span text;
            progress->damaged_lines += line.terminated;
            for (size_t at = 0; (event = replay_salvage(line.text, &at, &text));)
                has_events |= replay_event(store, event, text,
                                           line.offset + (uint64_t)(text.bytes - line.text.bytes));
        }
        if (!line.terminated && !settle_last_line(store, &line, has_events, error))
            return false;
        progress->bytes = line.end;
        if (line.terminated && pause_at != NEVER && clock->steady(clock) >= pause_at)
            break;
    }
    return true;
}
