#include "data/replica/mend.h"

#include "data/replica/ledger_state.h"
#include "src/base/text.h"

enum { BATCH_LINES = 512, FLUSH_BYTES = MIB };

struct rewrite {
    struct ledger *ledger;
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

bool mend_rewrite(struct ledger *ledger, const index_list *bad_lines, struct error *error)
{
    const struct file_name name = room_file(&ledger->id, LOG_ENDING);
    struct rewrite rewrite = {.ledger = ledger, .file = replacement_begin(ledger->disk, name.name)};
    VEC_EACH (event, ledger->found)
        map_set(&rewrite.found, &(*event)->id, *event);
    struct log_line line = {0};
    for (uint32_t number = 1, bad = 0; rewrite.file.ok && line.end < log_size(ledger->log);
         number++) {
        struct error ignored;
        struct span text;
        rewrite.file.ok = log_line_at(ledger->log, line.end, &line, error);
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
            rewrite.file.ok = rewrite.file.ok && storage_set_aside(ledger, line.text, error);
        }
    }
    flush(&rewrite);
    buffer_free(&rewrite.text);
    map_free(&rewrite.found);
    ledger->disk->remove(ledger->disk, room_file(&ledger->id, INDEX_ENDING).name);
    ledger->stale = true;
    return replacement_finish(&rewrite.file, error);
}

bool mend_tidy(struct ledger *ledger, struct error *error)
{
    if (ledger->progress.at->damaged_lines == 0 || ledger->progress.at->lost > 0)
        return true;
    return ledger_begin(ledger, error) &&
           ledger_end(ledger,
                      log_commit(ledger->log, error) &&
                          mend_rewrite(ledger, &(index_list){0}, error),
                      error);
}

struct audit {
    struct ledger *ledger;
    struct damage_report *report;
    index_list bad_lines;
    uint32_t lines;
};

static void tell(struct audit *audit, struct error *damage)
{
    error_prefix(damage, "%s/%s", audit->ledger->disk->path,
                 room_file(&audit->ledger->id, LOG_ENDING).name);
    audit->report->damages++;
    audit->report->tell(audit->report->context, damage->message);
}

/* Says why the rebuilt room does not hold a well-signed event. */
static bool is_in_room(struct audit *audit, struct check *check)
{
    struct verdict verdict;
    error_set(&check->error, "the event is out of place");
    if (graph_lookup(ledger_graph(audit->ledger), &check->event->id) != NONE)
        return true;
    monitor_judge(audit->ledger->room, check->event, false, &verdict, &check->error);
    return false;
}

static void check_batch(struct audit *audit, struct check *checks, uint32_t count)
{
    struct checker *checker = replica_checker(audit->ledger->replica);
    checker_start(checker, checks, count, (struct check_filter){0});
    checker_finish(checker, checks);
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
    struct log *log = audit->ledger->log;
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
    const struct graph *graph = ledger_graph(audit->ledger);
    struct error damage;
    uint32_t roots = 0;
    for (uint32_t node = 0; node < graph_size(graph); node++) {
        roots += graph_node(graph, node)->parent_count == 0;
        if (room_kind(audit->ledger->room, node) != KIND_LOST)
            continue;
        error_set(&damage, "event %s is lost; to fetch it again, run: megchat sync '%.12s'",
                  event_id_text(&graph_node(graph, node)->id).text,
                  room_id_text(&audit->ledger->id).text);
        tell(audit, &damage);
    }
    audit->report->events += graph_totals(graph).events;
    if (graph_size(graph) == 0 || (roots == 1 && graph_totals(graph).width > 0))
        return;
    error_set(&damage, "the graph has %u roots and %u extremities", roots,
              graph_totals(graph).width);
    tell(audit, &damage);
}

bool mend_verify(struct ledger *ledger, struct damage_report *report, struct error *error)
{
    struct audit audit = {.ledger = ledger, .report = report};
    ledger->suspect = ledger->mapping.bytes != NULL;
    if (!ledger_begin(ledger, error))
        return false;
    bool ok = log_commit(ledger->log, error) && check_lines(&audit, error) &&
              (audit.bad_lines.count == 0 || mend_rewrite(ledger, &audit.bad_lines, error));
    ok = ledger_end(ledger, ok, error);
    if (ok)
        check_graph(&audit);
    VEC_FREE(audit.bad_lines);
    return ok;
}
