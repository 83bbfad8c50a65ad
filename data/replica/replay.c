/* Builds a room from its index and its log. The log's events were checked when they were stored,
 * so their hashes are recomputed here, but their signatures only by `verify`. */
#include "data/replica/ledger_state.h"
#include "src/base/text.h"

/* A process leaves the index at most this far behind when it ends, which bounds the next start.
 * A relay may never end, so it also saves as the room grows, at a fixed cost for each event.
 * A user's replica does not: the pause would show in the UI. */
enum { CLOSING_LAG = 64, CLOSING_LAG_SHARE = 2048, RUNNING_LAG = 4096, RUNNING_LAG_SHARE = 2 };
/* From this many events on, a relay's other rooms would notice the pause. */
enum { LARGE_ROOM = 20000 };

static section_list sections_of(struct ledger *ledger)
{
    section_list sections = {0};
    room_sections(ledger->room, &sections);
    key_audit_sections(ledger->key_audit, &sections);
    SECTION(&sections, ledger->places);
    SECTION(&sections, ledger->lacking);
    SECTION(&sections, ledger->unchecked);
    SECTION(&sections, ledger->progress);
    return sections;
}

void replay_unload(struct ledger *ledger)
{
    timeline_free(ledger->timeline);
    names_free(ledger->names);
    key_audit_free(ledger->key_audit);
    keyring_free(ledger->keyring);
    room_free(ledger->room);
    VEC_FREE(ledger->places);
    VEC_FREE(ledger->lacking);
    VEC_FREE(ledger->unchecked);
    VEC_FREE(ledger->progress);
    VEC_FREE(ledger->origins);
    VEC_EACH (event, ledger->found)
        event_free(*event);
    VEC_FREE(ledger->found);
    index_unload(ledger->disk, &ledger->mapping);
}

static void start_empty(struct ledger *ledger)
{
    replay_unload(ledger);
    ledger->room = room_new(&ledger->id);
    const struct content_reader reader = {storage_read_content, ledger};
    ledger->keyring = keyring_new(ledger->room, replica_options(ledger->replica)->user, reader);
    ledger->key_audit = key_audit_new(ledger->room, ledger->keyring, reader);
    ledger->indexed_key_checks = 0;
    keyring_use_invitation(ledger->keyring, ledger->invitation);
    ledger->names = names_new(ledger->room, ledger->keyring);
    ledger->timeline = timeline_new(ledger->room, ledger->keyring);
    VEC_PUSH(ledger->progress, {.last_local = NONE});
}

static bool index_fits_log(struct ledger *ledger)
{
    const struct progress *progress = ledger->progress.at;
    struct span line;
    struct error ignored;
    struct event *last = progress->bytes <= log_size(ledger->log) &&
                                 log_read(ledger->log, progress->last_place.offset,
                                          progress->last_place.length, &line)
                             ? event_parse(line, &ignored)
                             : NULL;
    const bool fits =
        last && ID_EQUAL(&last->id, &progress->last_id) && ID_EQUAL(&last->room, &ledger->id);
    event_free(last);
    return fits;
}

void replay_restart(struct ledger *ledger)
{
    const struct file_name index = room_file(&ledger->id, INDEX_ENDING);
    if (ledger->suspect)
        ledger->disk->remove(ledger->disk, index.name);
    start_empty(ledger);
    section_list sections = sections_of(ledger);
    if (index_load(ledger->disk, index.name, &sections, &ledger->mapping) &&
        !index_fits_log(ledger))
        start_empty(ledger);
    VEC_FREE(sections);
    ledger->first_origin = ledger->indexed_nodes = ledger->places.count;
    ledger->stale = ledger->suspect = false;
    ledger->key_version = ledger->carried_version = 0;
    ledger->generation++;
    ledger->changed = true;
}

/* An index that cannot be saved costs only time. */
static void save_index(void *context)
{
    struct ledger *ledger = context;
    struct error ignored;
    section_list sections = sections_of(ledger);
    index_save(ledger->disk, room_file(&ledger->id, INDEX_ENDING).name, &sections, &ignored);
    VEC_FREE(sections);
}

void replay_save_index(struct ledger *ledger, bool closing)
{
    const uint32_t nodes = ledger->places.count;
    const uint32_t allowed_lag = closing ? MAX(CLOSING_LAG, nodes / CLOSING_LAG_SHARE)
                                         : MAX(RUNNING_LAG, nodes / RUNNING_LAG_SHARE);
    struct error ignored;
    if (!closing && replica_options(ledger->replica)->user)
        return;
    if (closing && ledger->suspect)
        ledger->disk->remove(ledger->disk, room_file(&ledger->id, INDEX_ENDING).name);
    const uint32_t key_checks = ledger->key_audit ? key_audit_work(ledger->key_audit) : 0;
    if (nodes - ledger->indexed_nodes + key_checks - ledger->indexed_key_checks < allowed_lag ||
        (closing && !log_lock(ledger->log, &ledger->stale, &ignored)))
        return;
    if (!ledger->stale && !ledger->suspect) {
        if (nodes >= LARGE_ROOM && !replica_options(ledger->replica)->user)
            ledger->disk->work_aside(ledger->disk, save_index, ledger);
        else
            save_index(ledger);
        ledger->indexed_nodes = nodes;
        ledger->indexed_key_checks = key_checks;
    }
    if (closing)
        log_unlock(ledger->log);
}

/* Takes the event. A parent is always stored before its child, so one that is absent was lost. */
static bool replay_event(struct ledger *ledger, struct event *event, struct span text,
                         uint64_t offset)
{
    struct progress *progress = ledger->progress.at;
    const struct place place = storage_place(offset, text, event);
    uint32_t node = graph_lookup(ledger_graph(ledger), &event->id);
    enum admission admission = ADMITTED;
    if (node == NONE) {
        struct verdict verdict;
        struct error ignored;
        const bool local = storage_is_local(text);
        while ((admission =
                    monitor_judge(ledger->room, event, progress->lost + progress->damaged_lines > 0,
                                  &verdict, &ignored)) == LACKS_PARENT) {
            storage_note(ledger, resolver_apply_lost(ledger->room, verdict.missing), NULL,
                         (struct place){0});
            progress->lost++;
        }
        if (admission == ADMITTED) {
            node = resolver_apply(ledger->room, event, &verdict);
            storage_note(ledger, node, event, place);
            intake_wake(ledger, node);
            storage_note_writer(ledger, node, local);
        }
    } else if (place.has_content && !ledger_has_content(ledger, node)) {
        storage_note(ledger, node, event, place);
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
static bool settle_last_line(struct ledger *ledger, struct log_line *line, bool is_whole,
                             struct error *error)
{
    if (is_whole) {
        log_append(ledger->log, span_of("\n"));
        line->end++;
        return true;
    }
    /* It was never reported as sent, so a full disk need not keep it. */
    storage_set_aside(ledger, line->text, error);
    line->end = line->offset;
    return log_truncate(ledger->log, line->offset, error);
}

bool replay_catch_up(struct ledger *ledger, int64_t pause_at, struct error *error)
{
    const struct clock *clock = replica_options(ledger->replica)->clock;
    struct progress *progress = ledger->progress.at;
    while (progress->bytes < log_size(ledger->log)) {
        struct log_line line;
        struct error ignored;
        if (!log_line_at(ledger->log, progress->bytes, &line, error))
            return false;
        struct event *event = event_parse(line.text, &ignored);
        bool has_events = event != NULL;
        if (!(event && replay_event(ledger, event, line.text, line.offset)) &&
            text_trim(line.text).length > 0) {
            struct span text;
            progress->damaged_lines += line.terminated;
            for (size_t at = 0; (event = replay_salvage(line.text, &at, &text));)
                has_events |= replay_event(ledger, event, text,
                                           line.offset + (uint64_t)(text.bytes - line.text.bytes));
        }
        if (!line.terminated && !settle_last_line(ledger, &line, has_events, error))
            return false;
        progress->bytes = line.end;
        if (line.terminated && pause_at != NEVER && clock->steady(clock) >= pause_at)
            break;
    }
    return true;
}
