#include "net/sync/files/uploads.h"

#include "data/member/attachments.h"
#include "net/sync/room/file_server.h"
#include "net/sync/room/peering.h"
#include "net/sync/wire/context.h"
#include "net/sync/wire/timing.h"
#include "src/base/json.h"
#include "src/base/logger.h"

#include <stdlib.h>
#include <sys/param.h>

enum { RETRY_MS = 4 * SYNC_PERIOD_MS, RESUPPLY_TRIES = 3 };

struct upload {
    struct peering *peering;
    struct event_id event;
    enum { UPLOAD_QUEUED, UPLOAD_ANNOUNCED, UPLOAD_REFUSED } stage;
    /* The address has lost it, or never had it. It gets a few tries, and nobody is told. */
    bool is_resupply;
    /* In a row with no answer; and in all. */
    uint32_t tries, refusals;
    /* When it was announced, or last answered. */
    int64_t heard_at;
    struct error problem;
};

struct uploads {
    struct sync_context *context;
    VEC(struct upload) all;
};

struct uploads *uploads_new(struct sync_context *context)
{
    struct uploads *uploads = NEW(struct uploads);
    uploads->context = context;
    return uploads;
}

void uploads_free(struct uploads *uploads)
{
    VEC_FREE(uploads->all);
    free(uploads);
}

static struct upload *find(const struct uploads *uploads, const struct peering *peering,
                           const struct event_id *event)
{
    VEC_EACH (upload, uploads->all)
        if (upload->peering == peering && ID_EQUAL(&upload->event, event))
            return upload;
    return NULL;
}

static bool is_being_served(const struct upload *upload)
{
    return ID_EQUAL(&peering_side(upload->peering)->file_server.sent.event, &upload->event);
}

static struct file_status status_of(const struct upload *upload)
{
    if (upload->stage == UPLOAD_REFUSED)
        return (struct file_status){FILE_FAILED, 0, upload->problem.message};
    if (upload->stage == UPLOAD_QUEUED || !is_being_served(upload))
        return (struct file_status){FILE_WAITING, 0, ""};
    return (struct file_status){FILE_MOVING, peering_side(upload->peering)->file_server.reached,
                                ""};
}

struct file_status uploads_status(const struct uploads *uploads, const struct event_id *event)
{
    struct file_status worst = {FILE_IDLE, 0, ""};
    VEC_EACH (upload, uploads->all) {
        if (!ID_EQUAL(&upload->event, event) || upload->is_resupply)
            continue;
        const struct file_status status = status_of(upload);
        if (worst.state == FILE_IDLE || worst.state == FILE_FAILED ||
            (status.state != FILE_FAILED && status.bytes_done < worst.bytes_done))
            worst = status;
    }
    return worst;
}

bool uploads_is_busy(const struct uploads *uploads, const struct store *store)
{
    VEC_EACH (upload, uploads->all)
        if (peering_store(upload->peering) == store && upload->stage != UPLOAD_REFUSED)
            return true;
    return false;
}

void uploads_meet(struct uploads *uploads, struct peering *peering)
{
    struct store *store = peering_store(peering);
    const struct wire *wire = peering_wire(peering);
    if (!wire->is_dialled || !attachments_may_be_owed(store) || !peering_is_trusted(peering))
        return;
    event_id_list owed = {0};
    const uint32_t held = peering_status(peering).held;
    attachments_add_owed(store, wire->name, &owed);
    VEC_EACH (event, owed)
        if (graph_lookup(store_graph(store), event) < held && !find(uploads, peering, event))
            VEC_PUSH(uploads->all, {.peering = peering, .event = *event});
    VEC_FREE(owed);
    context_tick_for_user(uploads->context);
}

void uploads_resupply(struct uploads *uploads, struct peering *peering,
                      const struct event_id *event)
{
    if (!find(uploads, peering, event))
        VEC_PUSH(uploads->all, {.peering = peering, .event = *event, .is_resupply = true});
    context_tick_for_user(uploads->context);
}

bool uploads_resupplies(const struct uploads *uploads, const struct peering *peering)
{
    VEC_EACH (upload, uploads->all)
        if (upload->peering == peering && upload->is_resupply && upload->stage != UPLOAD_REFUSED)
            return true;
    return false;
}

static void note_refusal(struct uploads *uploads, struct upload *upload, const char *reason)
{
    upload->stage = UPLOAD_REFUSED;
    upload->tries = 0;
    upload->refusals++;
    upload->heard_at = context_now(uploads->context);
    error_set(&upload->problem, "%s: %.*s", peering_wire(upload->peering)->name, MAX_REASON_BYTES,
              reason);
    uploads->context->activity++;
}

void uploads_receive(struct uploads *uploads, struct peering *peering, const struct frame *frame)
{
    struct event_id event;
    struct error error;
    struct upload *upload = event_id_parse(json_get_span(frame->header, "event"), &event)
                                ? find(uploads, peering, &event)
                                : NULL;
    if (!upload)
        return;
    upload->heard_at = context_now(uploads->context);
    context_tick_for_user(uploads->context);
    if (frame->type == FRAME_LACKS) {
        if (!json_get_flag(frame->header, "pending"))
            note_refusal(uploads, upload, json_get_span(frame->header, "reason").bytes);
        return;
    }
    VEC_REMOVE(uploads->all, (uint32_t)(upload - uploads->all.at));
    if (!attachment_note_kept(peering_store(peering), &event, peering_wire(peering)->name, &error))
        logger_failure("note that a file is kept", &error);
}

void uploads_forget(struct uploads *uploads, const struct peering *peering)
{
    for (uint32_t i = uploads->all.count; i-- > 0;)
        if (uploads->all.at[i].peering == peering)
            VEC_REMOVE(uploads->all, i);
}

static bool is_busy(const struct uploads *uploads, const struct peering *peering)
{
    VEC_EACH (upload, uploads->all)
        if (upload->peering == peering && upload->stage == UPLOAD_ANNOUNCED)
            return true;
    return false;
}

/* False if the file is deleted, or is not here. */
static bool announce(struct uploads *uploads, struct upload *upload, int64_t now)
{
    struct blob blob;
    struct error why_not;
    if (!attachment_find(peering_store(upload->peering), &upload->event, &blob, &why_not) ||
        !blob_is_whole(&blob) || !peering_is_trusted(upload->peering))
        return false;
    if (!peering_carries_files(upload->peering)) {
        note_refusal(uploads, upload,
                     "it runs a megchat from before files, which needs an upgrade");
        return true;
    }
    upload->stage = UPLOAD_ANNOUNCED;
    upload->tries++;
    upload->heard_at = now;
    route_say(peering_route(upload->peering), FRAME_HOLDS,
              json_pack("{ss sb}", "event", event_id_text(&upload->event).text, "keep", true),
              NULL);
    return true;
}

static int64_t due_at(const struct uploads *uploads, const struct upload *upload)
{
    if (upload->stage == UPLOAD_ANNOUNCED)
        return SYNC_PATIENCE_MS +
               MAX(upload->heard_at, is_being_served(upload)
                                         ? peering_side(upload->peering)->file_server.sent_at
                                         : 0);
    if (is_busy(uploads, upload->peering))
        return NEVER;
    return upload->stage == UPLOAD_REFUSED ? upload->heard_at + RETRY_MS : 0;
}

void uploads_tend(struct uploads *uploads, int64_t now)
{
    for (uint32_t i = 0; i < uploads->all.count;) {
        struct upload *upload = &uploads->all.at[i];
        if (upload->is_resupply && upload->tries == RESUPPLY_TRIES &&
            now >= due_at(uploads, upload))
            note_refusal(uploads, upload, "no answer");
        if ((upload->is_resupply && upload->refusals == RESUPPLY_TRIES) ||
            (now >= due_at(uploads, upload) && !announce(uploads, upload, now))) {
            VEC_REMOVE(uploads->all, i);
            continue;
        }
        context_tick_by(uploads->context, due_at(uploads, upload));
        i++;
    }
}
