#include "data/member/import.h"

#include "data/member/maintenance.h"
#include "data/replica/gate.h"
#include "data/replica/ingest.h"
#include "src/input/records.h"
#include "src/system/arrays.h"

/* One bad line orphans all after it, and naming them all would bury the cause. */
enum { NAMED_ORPHANS = 20, BATCH_EVENTS = 1024, BATCH_BYTES = 4 * MIB };

struct import {
    struct event_source source;
    struct replica *replica;
    struct import_report *report;
    const char *name;
    VEC(struct store *) stores;
    struct check checks[BATCH_EVENTS];
    uint64_t lines[BATCH_EVENTS];
    uint32_t count;
    /* The batch's texts, end to end. */
    struct buffer texts;
};

static void tell(void *context, uint64_t line, const char *reason)
{
    const struct import *import = context;
    struct error problem;
    error_set(&problem, "%s, line %llu: %s", import->name, (unsigned long long)line, reason);
    import->report->tell(import->report->context, problem.message);
}

/* Moves the open transaction to the event's room. */
static bool enter_room(struct import *import, struct store **open, const struct room_id *room,
                       struct error *error)
{
    struct store *left = *open;
    if (left && ID_EQUAL(store_id(left), room))
        return true;
    *open = NULL;
    if (left && !store_commit(left, error))
        return false;
    struct store *store = replica_open(import->replica, room, error);
    if (!store)
        return false;
    VEC_DROP(import->stores, store);
    VEC_PUSH(import->stores, store);
    if (!store_begin(store, error))
        return false;
    *open = store;
    return true;
}

static int by_room(const void *left, const void *right, void *checks)
{
    const uint32_t i = *(const uint32_t *)left, j = *(const uint32_t *)right;
    const int order =
        memcmp(&((struct check *)checks)[i].room, &((struct check *)checks)[j].room, KEY_BYTES);
    return order ? order : (i > j) - (i < j);
}

static bool take_batch(struct import *import, struct error *error)
{
    const char *text = buffer_text(&import->texts);
    for (uint32_t i = 0; i < import->count; text += import->checks[i++].text.length)
        import->checks[i].text.bytes = text;
    struct verifier *verifier = replica_verifier(import->replica);
    verifier_start(verifier, import->checks, import->count, ingest_filter(import->replica));
    uint32_t good[BATCH_EVENTS], good_count = 0;
    for (uint32_t i = 0; i < import->count; i++) {
        if (import->checks[i].is_event)
            good[good_count++] = i;
        else
            event_source_refuse(&import->source, import->lines[i], import->checks[i].error.message);
    }
    /* Each room's share of a batch costs one sync. */
    system_sort(good, good_count, sizeof *good, by_room, import->checks);
    struct store *open = NULL;
    bool ok = true;
    for (uint32_t i = 0; i < good_count; i++) {
        verifier_await(verifier, &import->checks[good[i]]);
        struct event *event = import->checks[good[i]].event;
        if (!event) {
            event_source_refuse(&import->source, import->lines[good[i]],
                                import->checks[good[i]].error.message);
            continue;
        }
        ok = ok && enter_room(import, &open, &event->room, error);
        if (ok)
            ingest_submit(open, &import->source, event, import->lines[good[i]]);
        else
            event_free(event);
    }
    verifier_finish(verifier, import->checks);
    import->count = 0;
    buffer_truncate(&import->texts, 0);
    return ok && (!open || store_commit(open, error));
}

static bool take_record(struct import *import, const struct record *record, struct error *error)
{
    if (record->kind != RECORD_OBJECT) {
        event_source_refuse(&import->source, record->line,
                            record->kind == RECORD_TEXT ? "this is text, not an event"
                                                        : "the event is larger than 65536 bytes");
        return true;
    }
    import->lines[import->count] = record->line;
    import->checks[import->count++].text.length = record->text.length;
    buffer_add(&import->texts, record->text.bytes, record->text.length);
    return (import->count < BATCH_EVENTS && import->texts.length < BATCH_BYTES) ||
           take_batch(import, error);
}

static int by_place(const void *left, const void *right)
{
    const struct leftover *a = left, *b = right;
    return (a->place > b->place) - (a->place < b->place);
}

static bool report_leftovers(struct import *import, struct store *store, struct error *error)
{
    leftover_list leftovers = {0};
    if (!store_begin(store, error))
        return false;
    gate_keep_leftovers(store_gate(store), &import->source, &leftovers);
    if (leftovers.count > 1)
        qsort(leftovers.at, leftovers.count, sizeof *leftovers.at, by_place);
    VEC_EACH (leftover, leftovers) {
        struct error problem;
        import->report->voided += leftover->is_void;
        import->report->waiting += !leftover->is_void;
        error_set(&problem, "the event lacks its parent %s",
                  event_id_text(&leftover->missing).text);
        if (!leftover->is_void && import->report->waiting <= NAMED_ORPHANS)
            tell(import, leftover->place, problem.message);
    }
    VEC_FREE(leftovers);
    /* In a room that travels as files, this is being online. */
    const bool has_epochs = store_epochs(store)->keys.count > 0;
    if (!store_end(store, (has_epochs ? maintenance_finish : maintenance_mend_races)(store, error),
                   error))
        return false;
    if (import->report->finish_room)
        import->report->finish_room(import->report->context, store);
    return true;
}

bool import_events(struct replica *replica, struct text_file *file, struct import_report *report,
                   struct error *error)
{
    struct import *import = NEW(struct import);
    import->source = event_source_new_bulk(replica);
    import->source.on_refusal = tell;
    import->source.context = import;
    import->replica = replica;
    import->report = report;
    import->name = text_file_name(file);

    struct records *records = records_new(file);
    struct record record;
    enum read_result result;
    bool ok = true, is_empty = true;
    while (ok && (result = records_next(records, &record, error)) == READ_MORE) {
        ok = take_record(import, &record, error);
        is_empty = false;
    }
    if (is_empty && result == READ_END)
        ok = FAIL(error, "%s holds no events: did the export that made it fail?", import->name);
    ok = ok && take_batch(import, error);
    VEC_EACH (store, import->stores) {
        ok = ok && report_leftovers(import, *store, error);
        ingest_forget(*store, &import->source);
    }
    report->stored = import->source.stored;
    report->known = import->source.known;
    report->refused = import->source.refused;
    records_free(records);
    VEC_FREE(import->stores);
    buffer_free(&import->texts);
    free(import);
    return ok && result == READ_END;
}
