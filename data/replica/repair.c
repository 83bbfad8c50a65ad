#include "data/replica/repair.h"

#include "data/replica/store_state.h"
#include "src/base/text.h"

enum { BATCH_LINES = 512, FLUSH_BYTES = MIB };

struct rewrite {
    struct store *store;
    struct replacement file;
    struct buffer text;
    uint64_t written;
    /* Found events that are not written yet, by ID. */
    struct map found;
};

static void flush(struct rewrite *rewrite)
{
    replacement_write(&rewrite->file, rewrite->written, buffer_span(&rewrite->text));
    rewrite->written += rewrite->text.length;
    buffer_truncate(&rewrite->text, 0);
}

static const struct event *take_found_parent(struct rewrite *rewrite, const struct event *event)
{
    for (uint32_t i = 0; i < event->parent_count; i++) {
        const struct event *parent = map_get(&rewrite->found, &event->parents[i]);
        if (!parent)
            continue;
        map_set(&rewrite->found, &parent->id, NULL);
        return parent;
    }
    return NULL;
}

/* Writes the event after any found ancestors, and frees it. */
static void write_event(struct rewrite *rewrite, struct event *event, struct span text)
{
    VEC(const struct event *) stack = {0};
    const struct event *next = event;
    while (true) {
        const struct event *parent = take_found_parent(rewrite, next);
        if (parent) {
            VEC_PUSH(stack, next);
            next = parent;
            continue;
        }
        const struct span line = next == event ? text : buffer_span(&next->line);
        buffer_add(&rewrite->text, line.bytes, line.length);
        buffer_add_text(&rewrite->text, "\n");
        if (stack.count == 0)
            break;
        next = stack.at[--stack.count];
    }
    VEC_FREE(stack);
    event_free(event);
    if (rewrite->text.length >= FLUSH_BYTES)
        flush(rewrite);
}

bool repair_rewrite(struct store *store, const index_list *bad_lines, struct error *error)
{
    const struct file_name name = room_file(&store->id, LOG_ENDING);
    struct rewrite rewrite = {.store = store, .file = replacement_begin(store->disk, name.name)};
    VEC_EACH (event, store->found)
        map_set(&rewrite.found, &(*event)->id, *event);
    struct log_line line = {0};
    for (uint32_t number = 1, bad = 0; rewrite.file.ok && line.end < log_size(store->log);
         number++) {
        struct error ignored;
        struct span text;
        rewrite.file.ok = log_line_at(store->log, line.end, &line, error);
        const bool condemned = bad < bad_lines->count && bad_lines->at[bad] == number;
        struct event *event = rewrite.file.ok ? event_parse(line.text, &ignored) : NULL;
        bad += condemned;
        if (event && !condemned) {
            write_event(&rewrite, event, line.text);
        } else if (rewrite.file.ok && text_trim(line.text).length > 0) {
            size_t at = event ? line.text.length : 0;
            event_free(event);
            while ((event = replay_salvage(line.text, &at, &text)))
                write_event(&rewrite, event, text);
            rewrite.file.ok = rewrite.file.ok && storage_set_aside(store, line.text, error);
        }
    }
    flush(&rewrite);
    buffer_free(&rewrite.text);
    map_free(&rewrite.found);
    store->disk->remove(store->disk, room_file(&store->id, INDEX_ENDING).name);
    store->stale = true;
    return replacement_finish(&rewrite.file, error);
}

bool repair_tidy(struct store *store, struct error *error)
{
    if (store->progress.at->damaged_lines == 0 || store->progress.at->lost > 0)
        return true;
    return store_begin(store, error) &&
           store_end(store,
                     log_commit(store->log, error) &&
                         repair_rewrite(store, &(index_list){0}, error),
                     error);
}

struct audit {
    struct store *store;
    struct damage_report *report;
    index_list bad_lines;
    uint32_t lines;
};

static void tell(struct audit *audit, struct error *damage)
{
    error_prefix(damage, "%s/%s", audit->store->disk->path,
                 room_file(&audit->store->id, LOG_ENDING).name);
    audit->report->damages++;
    audit->report->tell(audit->report->context, damage->message);
}

/* Says why the rebuilt room does not hold a well-signed event. */
static bool is_in_room(struct audit *audit, struct check *check)
{
    struct verdict verdict;
    error_set(&check->error, "the event is out of place");
    if (graph_lookup(store_graph(audit->store), &check->event->id) != NONE)
        return true;
    monitor_judge(audit->store->room, check->event, false, &verdict, &check->error);
    return false;
}

static void check_batch(struct audit *audit, struct check *checks, uint32_t count)
{
    struct verifier *verifier = replica_verifier(audit->store->replica);
    verifier_start(verifier, checks, count, (struct check_filter){0});
    verifier_finish(verifier, checks);
    for (uint32_t i = 0; i < count; i++) {
        audit->lines++;
        if (text_trim(checks[i].text).length > 0 &&
            !(checks[i].event && is_in_room(audit, &checks[i]))) {
            error_prefix(&checks[i].error, "line %u is damaged and was set aside", audit->lines);
            tell(audit, &checks[i].error);
            VEC_PUSH(audit->bad_lines, audit->lines);
        }
        event_free(checks[i].event);
        free((char *)checks[i].text.bytes);
    }
}

static bool check_lines(struct audit *audit, struct error *error)
{
    struct log *log = audit->store->log;
    struct check *checks = allocate(BATCH_LINES, sizeof *checks);
    struct log_line line = {0};
    bool ok = true;
    while (ok && line.end < log_size(log)) {
        uint32_t count = 0;
        while (count < BATCH_LINES && line.end < log_size(log) &&
               (ok = log_line_at(log, line.end, &line, error)))
            checks[count++].text =
                (struct span){copy_bytes(line.text.bytes, line.text.length), line.text.length};
        check_batch(audit, checks, count);
    }
    free(checks);
    return ok;
}

static void check_graph(struct audit *audit)
{
    const struct graph *graph = store_graph(audit->store);
    struct error damage;
    uint32_t roots = 0;
    for (uint32_t node = 0; node < graph_size(graph); node++) {
        roots += graph_node(graph, node)->parent_count == 0;
        if (room_kind(audit->store->room, node) != KIND_LOST)
            continue;
        error_set(&damage, "event %s is lost; to fetch it again, run: megchat sync '%.12s'",
                  event_id_text(&graph_node(graph, node)->id).text,
                  room_id_text(&audit->store->id).text);
        tell(audit, &damage);
    }
    audit->report->events += graph_totals(graph).events;
    if (graph_size(graph) == 0 || (roots == 1 && graph_totals(graph).width > 0))
        return;
    error_set(&damage, "the graph has %u roots and %u extremities", roots,
              graph_totals(graph).width);
    tell(audit, &damage);
}

bool repair_verify(struct store *store, struct damage_report *report, struct error *error)
{
    struct audit audit = {.store = store, .report = report};
    store->suspect = store->mapping.bytes != NULL;
    if (!store_begin(store, error))
        return false;
    bool ok = log_commit(store->log, error) && check_lines(&audit, error) &&
              (audit.bad_lines.count == 0 || repair_rewrite(store, &audit.bad_lines, error));
    ok = store_end(store, ok, error);
    if (ok)
        check_graph(&audit);
    VEC_FREE(audit.bad_lines);
    return ok;
}
