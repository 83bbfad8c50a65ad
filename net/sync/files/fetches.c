#include "net/sync/files/fetches.h"

#include "data/member/attachments.h"
#include "net/sync/files/download.h"
#include "net/sync/room/peering.h"
#include "net/sync/room/room_table.h"
#include "net/sync/wire/context.h"
#include "net/sync/wire/timing.h"
#include "src/base/json.h"
#include "src/base/logger.h"

#include <stdlib.h>
#include <sys/param.h>

#define NOBODY_HAS_IT "nobody who has the file is online"

enum { FETCHES_PER_PEERING = 8, UPSTREAM_POLL_MS = 50, TEND_MS = 1000, RETRY_MS = SYNC_PERIOD_MS };

enum stage {
    /* There is a copy here, which may have changed or is said to be false. */
    STAGE_CHECKING,
    /* An upstream is asked for it. */
    STAGE_UPSTREAM,
    /* Those in `asked` have yet to say that they lack it. */
    STAGE_SEEKING,
    /* `download` is set, and `source`. */
    STAGE_DOWNLOADING,
    /* It is whole, and an upstream is to have it before the waiters hear so. */
    STAGE_KEEPING,
    /* Only a user's own fetch rests. Any other is over when it fails. */
    STAGE_RESTING,
    STAGE_OVER,
};

struct fetch {
    struct fetches *fetches;
    struct store *store;
    struct blob blob;
    enum stage stage;
    bool is_own;
    /* False if it is only for seeks that were passed on already. */
    bool may_ask_around;
    /* Those who are told how it ends; and those whose copy was false. */
    peering_list waiters, asked, liars;
    /* The one that it comes from, and the last that has asked for it to be kept. */
    struct peering *source, *pusher;
    struct download *download;
    struct blob_check check;
    int64_t heard_at, reassured_at;
    struct error problem;
};

struct fetches {
    struct sync_context *context;
    struct room_table *rooms;
    VEC(struct fetch *) all;
};

struct fetches *fetches_new(struct sync_context *context, struct room_table *rooms)
{
    struct fetches *fetches = NEW(struct fetches);
    *fetches = (struct fetches){.context = context, .rooms = rooms};
    return fetches;
}

static void fetch_free(struct fetch *fetch)
{
    download_free(fetch->download);
    buffer_free(&fetch->check.list);
    VEC_FREE(fetch->waiters);
    VEC_FREE(fetch->asked);
    VEC_FREE(fetch->liars);
    free(fetch);
}

void fetches_free(struct fetches *fetches)
{
    VEC_EACH (fetch, fetches->all)
        fetch_free(*fetch);
    VEC_FREE(fetches->all);
    free(fetches);
}

static struct fetch *find(const struct fetches *fetches, const struct event_id *event)
{
    VEC_EACH (fetch, fetches->all)
        if ((*fetch)->stage != STAGE_OVER && ID_EQUAL(&(*fetch)->blob.event, event))
            return *fetch;
    return NULL;
}

static bool lists(const peering_list *peerings, const struct peering *peering)
{
    VEC_EACH (each, *peerings)
        if (*each == peering)
            return true;
    return false;
}

/* Takes `fields`. */
static void say(struct peering *peering, enum frame_type type, const struct event_id *event,
                json_t *fields)
{
    json_object_set_new(fields, "event", json_string(event_id_text(event).text));
    route_say(peering_route(peering), type, fields, NULL);
}

static void refuse(struct peering *peering, const struct event_id *event, const char *reason)
{
    say(peering, FRAME_LACKS, event, json_pack("{ss?}", "reason", reason));
}

static void enter(struct fetch *fetch, enum stage stage)
{
    struct sync_context *context = fetch->fetches->context;
    download_free(fetch->download);
    fetch->download = NULL;
    fetch->source = NULL;
    fetch->check.chunk = 0;
    fetch->asked.count = 0;
    fetch->stage = stage;
    fetch->heard_at = context_now(context);
    context->activity++;
    context_tick_by(context, fetch->heard_at);
}

/* The reason goes to the waiters, so it names no path of this machine. */
static void fail(struct fetch *fetch, const char *reason)
{
    VEC_EACH (waiter, fetch->waiters)
        refuse(*waiter, &fetch->blob.event, reason);
    fetch->waiters.count = 0;
    if (!fetch->problem.message[0])
        error_set(&fetch->problem, "%s", reason);
    enter(fetch, fetch->is_own ? STAGE_RESTING : STAGE_OVER);
}

static void succeed(struct fetch *fetch)
{
    VEC_EACH (waiter, fetch->waiters)
        say(*waiter, FRAME_HOLDS, &fetch->blob.event, json_object());
    enter(fetch, STAGE_OVER);
}

static void seek(struct fetch *fetch)
{
    const peering_list *peerings = room_table_peerings(fetch->fetches->rooms, fetch->store);
    enter(fetch, STAGE_SEEKING);
    VEC_EACH (peering, *peerings) {
        if (!(fetch->is_own || fetch->may_ask_around) || !peering_carries_files(*peering) ||
            lists(&fetch->waiters, *peering) || lists(&fetch->liars, *peering))
            continue;
        say(*peering, FRAME_SEEK, &fetch->blob.event, json_pack("{sb}", "relayed", !fetch->is_own));
        VEC_PUSH(fetch->asked, *peering);
    }
}

static struct fetch *add_fetch(struct fetches *fetches, struct store *store,
                               const struct blob *blob)
{
    struct fetch *fetch = NEW(struct fetch);
    *fetch = (struct fetch){.fetches = fetches,
                            .store = store,
                            .blob = *blob,
                            .reassured_at = context_now(fetches->context)};
    VEC_PUSH(fetches->all, fetch);
    enter(fetch, STAGE_UPSTREAM);
    return fetch;
}

bool fetches_request(struct fetches *fetches, struct store *store, const struct event_id *event,
                     struct error *error)
{
    struct blob blob;
    if (!attachment_find(store, event, &blob, error))
        return false;
    if (blob_is_whole(&blob))
        return true;
    struct fetch *fetch = find(fetches, event);
    if (!fetch)
        fetch = add_fetch(fetches, store, &blob);
    fetch->is_own = true;
    if (fetch->stage != STAGE_DOWNLOADING)
        seek(fetch);
    return true;
}

void fetches_cancel(struct fetches *fetches, const struct event_id *event)
{
    struct fetch *fetch = find(fetches, event);
    if (fetch)
        fetch->is_own = false;
    if (fetch && fetch->waiters.count == 0)
        enter(fetch, STAGE_OVER);
}

struct file_status fetches_status(const struct fetches *fetches, const struct event_id *event)
{
    const struct fetch *fetch = find(fetches, event);
    if (!fetch)
        return (struct file_status){FILE_IDLE, 0, ""};
    if (fetch->stage == STAGE_RESTING)
        return (struct file_status){FILE_FAILED, 0, fetch->problem.message};
    if (fetch->stage == STAGE_DOWNLOADING)
        return (struct file_status){FILE_MOVING, download_bytes_done(fetch->download), ""};
    return (struct file_status){FILE_WAITING, 0, ""};
}

static bool make_space(const struct fetch *fetch, const char *address, struct error *error)
{
    const char *reason =
        relaying_charge_file(fetch->fetches->context->relay, address, fetch->store, &fetch->blob);
    if (reason)
        return FAIL(error, "%s", reason);
    return attachment_reserve(fetch->store, &fetch->blob, fetch->is_own, error);
}

static void start_download(struct fetch *fetch, struct peering *source)
{
    struct error error;
    if (!make_space(fetch, peering_wire(source)->name, &error)) {
        context_log_refusal(fetch->fetches->context, peering_wire(source)->name, "a file for",
                            store_id(fetch->store), error.message);
        fail(fetch, error.message);
        return;
    }
    enter(fetch, STAGE_DOWNLOADING);
    fetch->problem.message[0] = '\0';
    fetch->source = source;
    fetch->download = download_new(peering_route(source), &fetch->blob);
}

static uint32_t count_waiting(const struct fetches *fetches, const struct peering *peering)
{
    uint32_t count = 0;
    VEC_EACH (fetch, fetches->all)
        count += (*fetch)->stage != STAGE_OVER && lists(&(*fetch)->waiters, peering);
    return count;
}

/* The peer seeks the file, or has it and wants it kept. Either way it is told once it is here. */
static void receive_wish(struct fetches *fetches, struct peering *peering,
                         const struct event_id *event, const struct frame *frame)
{
    const bool is_push = frame->type == FRAME_HOLDS;
    struct blob blob;
    struct error error;
    if (!attachment_find(peering_store(peering), event, &blob, &error)) {
        refuse(peering, event, error.message);
        return;
    }
    const bool is_whole = blob_is_whole(&blob);
    const bool is_doubted =
        is_whole && (json_get_flag(frame->header, "doubt") || !blob_is_untouched(&blob));
    if (is_whole && !is_doubted && !(is_push && relaying_has_upstream(fetches->context->relay))) {
        say(peering, FRAME_HOLDS, event, json_object());
        return;
    }
    struct fetch *fetch = find(fetches, event);
    const bool is_waiting = fetch && lists(&fetch->waiters, peering);
    if (!is_waiting && count_waiting(fetches, peering) >= FETCHES_PER_PEERING) {
        refuse(peering, event, "too many files at once");
        return;
    }
    if (!fetch)
        fetch = add_fetch(fetches, peering_store(peering), &blob);
    if (!is_waiting)
        VEC_PUSH(fetch->waiters, peering);
    fetch->may_ask_around |= !json_get_flag(frame->header, "relayed");
    if (is_push)
        fetch->pusher = peering;
    if (fetch->stage == STAGE_CHECKING)
        return;
    if (is_whole)
        enter(fetch, is_doubted ? STAGE_CHECKING : STAGE_KEEPING);
    else if (is_push && lists(&fetch->liars, peering))
        fail(fetch, "the file does not match its hash");
    else if (is_push && fetch->stage != STAGE_DOWNLOADING)
        start_download(fetch, peering);
    else if (fetch->stage == STAGE_RESTING)
        seek(fetch);
}

static void receive_lacks(struct fetch *fetch, struct peering *peering, const struct frame *frame)
{
    const bool is_source = peering == fetch->source;
    if (!is_source && !lists(&fetch->asked, peering))
        return;
    if (json_get_flag(frame->header, "pending")) {
        fetch->heard_at = context_now(fetch->fetches->context);
        return;
    }
    const char *reason = json_get_text(frame->header, "reason");
    if (reason && fetch->liars.count == 0)
        error_set(&fetch->problem, "%s: %.*s", peering_wire(peering)->name, MAX_REASON_BYTES,
                  reason);
    VEC_DROP(fetch->asked, peering);
    if (is_source && !lists(&fetch->liars, peering))
        VEC_PUSH(fetch->liars, peering);
    if (is_source)
        seek(fetch);
    context_tick_by(fetch->fetches->context, context_now(fetch->fetches->context));
}

/* It may not know that its copy has rotted, so it is told, and gets one more chance. */
static void doubt(struct fetch *fetch, struct peering *source)
{
    const bool was_told = lists(&fetch->liars, source);
    if (!was_told)
        VEC_PUSH(fetch->liars, source);
    seek(fetch);
    if (was_told)
        return;
    say(source, FRAME_SEEK, &fetch->blob.event,
        json_pack("{sb sb}", "relayed", !fetch->is_own, "doubt", true));
    VEC_PUSH(fetch->asked, source);
}

static void receive_piece(struct fetch *fetch, const struct frame *frame)
{
    struct peering *source = fetch->source;
    const uint32_t node = graph_lookup(store_graph(fetch->store), &fetch->blob.event);
    struct error error;
    if (node == NONE || room_deletion(store_room(fetch->store), node) != DELETION_NONE)
        return;
    const enum blob_result result = download_receive(fetch->download, frame, &error);
    if (result == BLOB_WHOLE) {
        enter(fetch, STAGE_KEEPING);
    } else if (result == BLOB_NOT_STORED) {
        logger_failure("store a file", &error);
        fetch->problem = error;
        /* The part may be what has filled the disk, and messages come first. */
        if (!attachment_release(fetch->store, &fetch->blob.event, &error))
            logger_failure("forget a file", &error);
        fail(fetch, "it cannot write to its disk");
    } else if (result == BLOB_FALSE) {
        error_set(&fetch->problem, "%s sent a copy that does not match the file's hash",
                  peering_wire(source)->name);
        doubt(fetch, source);
    }
}

void fetches_receive(struct fetches *fetches, struct peering *peering, const struct frame *frame)
{
    struct event_id event;
    if (!event_id_parse(json_get_span(frame->header, "event"), &event))
        return;
    if (frame->type == FRAME_SEEK ||
        (frame->type == FRAME_HOLDS && json_get_flag(frame->header, "keep") &&
         !peering_wire(peering)->is_dialled)) {
        receive_wish(fetches, peering, &event, frame);
        return;
    }
    struct fetch *fetch = find(fetches, &event);
    if (!fetch || fetch->store != peering_store(peering))
        return;
    if (frame->type == FRAME_HOLDS && lists(&fetch->asked, peering))
        start_download(fetch, peering);
    else if (frame->type == FRAME_LACKS)
        receive_lacks(fetch, peering, frame);
    else if (frame->type == FRAME_PIECE && peering == fetch->source)
        receive_piece(fetch, frame);
}

void fetches_meet(struct fetches *fetches, const struct peering *peering)
{
    VEC_EACH (fetch, fetches->all)
        if ((*fetch)->store == peering_store(peering) && (*fetch)->stage == STAGE_RESTING)
            seek(*fetch);
}

/* A relay may close the room once it has no peering, so no fetch outlasts its waiters. */
void fetches_forget(struct fetches *fetches, struct peering *peering)
{
    VEC_EACH (each, fetches->all) {
        struct fetch *fetch = *each;
        VEC_DROP(fetch->waiters, peering);
        VEC_DROP(fetch->asked, peering);
        VEC_DROP(fetch->liars, peering);
        if (fetch->pusher == peering)
            fetch->pusher = NULL;
        if (fetch->stage == STAGE_OVER)
            continue;
        if (!fetch->is_own && fetch->waiters.count == 0)
            enter(fetch, STAGE_OVER);
        else if (fetch->source == peering)
            enter(fetch, STAGE_UPSTREAM);
    }
}

static void tend_upstream(struct fetch *fetch)
{
    const bool keeps = fetch->stage == STAGE_KEEPING;
    struct error error = {0};
    const enum upstream_answer answer = relaying_move_file(
        fetch->fetches->context->relay, fetch->store, &fetch->blob, keeps, &error);
    if (answer == UPSTREAM_BUSY)
        context_tick_by(fetch->fetches->context,
                        context_now(fetch->fetches->context) + UPSTREAM_POLL_MS);
    else if (answer == UPSTREAM_DONE)
        succeed(fetch);
    else if (keeps)
        fail(fetch, error.message);
    else
        seek(fetch);
}

static void tend_check(struct fetch *fetch, int64_t now)
{
    const enum blob_result result = blob_check(&fetch->blob, &fetch->check);
    if (result == BLOB_GOES_ON)
        context_tick_by(fetch->fetches->context, now);
    else if (result == BLOB_WHOLE && fetch->pusher)
        enter(fetch, STAGE_KEEPING);
    else if (result == BLOB_WHOLE)
        succeed(fetch);
    else if (fetch->pusher)
        start_download(fetch, fetch->pusher);
    else
        enter(fetch, STAGE_UPSTREAM);
}

static void reassure_waiters(struct fetch *fetch, int64_t now)
{
    if (now - fetch->reassured_at < LONGEST_ROUND_TRIP_MS)
        return;
    fetch->reassured_at = now;
    VEC_EACH (waiter, fetch->waiters)
        if (*waiter != fetch->source)
            say(*waiter, FRAME_LACKS, &fetch->blob.event, json_pack("{sb}", "pending", true));
}

static void tend(struct fetch *fetch, int64_t now)
{
    const uint32_t node = graph_lookup(store_graph(fetch->store), &fetch->blob.event);
    if (node == NONE || room_deletion(store_room(fetch->store), node) != DELETION_NONE) {
        fetch->is_own = false;
        fail(fetch, "that message is deleted");
    } else if (fetch->stage == STAGE_CHECKING) {
        tend_check(fetch, now);
    } else if (fetch->stage == STAGE_UPSTREAM || fetch->stage == STAGE_KEEPING) {
        tend_upstream(fetch);
    } else if (fetch->stage == STAGE_SEEKING) {
        if (fetch->asked.count == 0 || now - fetch->heard_at >= SYNC_PATIENCE_MS)
            fail(fetch, fetch->liars.count > 0 && !fetch->is_own
                            ? "no copy that matches the file's hash is to be had"
                            : NOBODY_HAS_IT);
    } else if (fetch->stage == STAGE_DOWNLOADING) {
        if (now - download_progress_at(fetch->download) >= SYNC_PATIENCE_MS)
            seek(fetch);
    } else if (now - fetch->heard_at >= RETRY_MS) {
        fetch->liars.count = 0;
        seek(fetch);
    }
    if (fetch->stage != STAGE_OVER)
        reassure_waiters(fetch, now);
    context_tick_by(fetch->fetches->context,
                    fetch->stage == STAGE_RESTING ? fetch->heard_at + RETRY_MS : now + TEND_MS);
}

void fetches_tend(struct fetches *fetches, int64_t now)
{
    for (uint32_t i = fetches->all.count; i-- > 0;) {
        struct fetch *fetch = fetches->all.at[i];
        if (fetch->stage != STAGE_OVER)
            tend(fetch, now);
        if (fetch->stage != STAGE_OVER)
            continue;
        VEC_REMOVE(fetches->all, i);
        fetch_free(fetch);
    }
}
