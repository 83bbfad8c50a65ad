#include "data/replica/repair.h"

#include "data/replica/history.h"
#include "data/replica/room_files.h"
#include "data/replica/verifier.h"
#include "src/base/text.h"

enum { BATCH_LINES = 512 };

bool repair_tidy(struct store *store, struct error *error)
{
    const struct damage damage = history_damage(store_history(store));
    if (damage.bad_lines == 0 || damage.lost_events > 0)
        return true;
    if (!store_begin(store, error))
        return false;
    const bool ok = history_rewrite(store_history(store), &(index_list){0}, error);
    return store_end(store, ok, error);
}

struct audit {
    struct verifier *verifier;
    struct store *store;
    struct damage_report *report;
    index_list bad_lines;
    uint32_t lines;
};

static void tell(struct audit *audit, struct error *damage)
{
    error_prefix(damage, "%s/%s", store_options(audit->store)->disk->path,
                 room_file(store_id(audit->store), LOG_ENDING).name);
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
    monitor_judge(store_room(audit->store), check->event, false, &verdict, &check->error);
    return false;
}

static void check_batch(struct audit *audit, struct check *checks, uint32_t count)
{
    struct verifier *verifier = audit->verifier;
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
    struct log *log = event_log_file(history_log(store_history(audit->store)));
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
        if (room_kind(store_room(audit->store), node) != KIND_LOST)
            continue;
        error_set(&damage, "event %s is lost; to fetch it again, run: megchat sync '%.12s'",
                  event_id_text(&graph_node(graph, node)->id).text,
                  room_id_text(store_id(audit->store)).text);
        tell(audit, &damage);
    }
    audit->report->events += graph_totals(graph).events;
    if (graph_size(graph) == 0 || (roots == 1 && graph_totals(graph).width > 0))
        return;
    error_set(&damage, "the graph has %u roots and %u extremities", roots,
              graph_totals(graph).width);
    tell(audit, &damage);
}

static bool set_bad_lines_aside(struct audit *audit, struct error *error)
{
    struct history *history = store_history(audit->store);
    if (!log_commit(event_log_file(history_log(history)), error))
        return false;
    if (!check_lines(audit, error))
        return false;
    return audit->bad_lines.count == 0 || history_rewrite(history, &audit->bad_lines, error);
}

bool repair_verify(struct replica *replica, struct store *store, struct damage_report *report,
                   struct error *error)
{
    struct audit audit = {.verifier = replica_verifier(replica), .store = store, .report = report};
    history_distrust_index(store_history(store));
    if (!store_begin(store, error))
        return false;
    const bool ok = store_end(store, set_bad_lines_aside(&audit, error), error);
    if (ok)
        check_graph(&audit);
    VEC_FREE(audit.bad_lines);
    return ok;
}
