#include "net/sync/room/peering.h"

#include "data/member/expired.h"
#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/offers/private_rooms.h"
#include "data/replica/repair.h"
#include "net/sync/room/access.h"
#include "net/sync/room/credentials.h"
#include "net/sync/room/exchange.h"
#include "net/sync/room/previewer.h"
#include "net/sync/room/receiver.h"
#include "net/sync/room/reports.h"
#include "net/sync/room/sender.h"
#include "net/sync/room/summary.h"
#include "net/sync/room/wants.h"
#include "net/sync/wire/timing.h"
#include "src/base/logger.h"
#include "src/room/preview.h"

enum {
    /* In a catch-up a frame is checked while the next is read, and waits at most this long for it.
     */
    OVERLAP_MS = 200,
    /* After the disk has failed, no events are asked for during this time. */
    DISK_REST_MS = 5000,
};

struct peering {
    struct route route;
    struct sender *sender;
    struct receiver *receiver;
    struct side_state side;
    enum peering_state state;
    /* The key that the dialling side proved. */
    struct user_id key;

    /* The dialling side's. */
    struct credentials credentials;
    bool is_held;
    /* The serving side's: the room's version when the key's right was checked, and what it has
     * told. */
    uint32_t checked_at;
    struct reports reports;
    struct previewer previewer;

    struct exchange exchange;
    struct wants wants;
    /* On this connection the peer has once sent all that was missing here. */
    bool has_told_all;
    /* Events that are still to come in the peer's pass. */
    uint32_t incoming;
    uint64_t queries_answered;
};

struct peering *peering_new(struct wire *wire, struct store *store)
{
    struct peering *peering = NEW(struct peering);
    peering->route = (struct route){.context = wire->context,
                                    .wire = wire,
                                    .store = store,
                                    .room_name = room_id_text(store_id(store))};
    peering->sender = sender_new(&peering->route);
    peering->receiver = receiver_new(&peering->route);
    peering->exchange.due_at = NEVER;
    return peering;
}

void peering_free(struct peering *peering)
{
    sender_free(peering->sender);
    receiver_free(peering->receiver);
    previewer_reset(&peering->previewer, false);
    VEC_FREE(peering->side.file_server.asked);
    free(peering);
}

struct wire *peering_wire(const struct peering *peering)
{
    return peering->route.wire;
}

struct store *peering_store(const struct peering *peering)
{
    return peering->route.store;
}

enum peering_state peering_state(const struct peering *peering)
{
    return peering->state;
}

static bool is_dialled(const struct peering *peering)
{
    return peering->route.wire->is_dialled;
}

void peering_exchange(struct peering *peering)
{
    if (is_dialled(peering) && peering->state == PEERING_OPEN && !peering->exchange.awaits_done)
        exchange_send(&peering->exchange, &peering->route);
}

void peering_use_link(struct peering *peering, const struct link *link)
{
    peering->credentials.link_was_denied = false;
    peering->credentials.link_problem = NULL;
    peering->credentials.link = link;
}

/* NULL unless the user is joining the room through this peer. */
static struct preview *preview_of(const struct peering *peering)
{
    const struct route *route = &peering->route;
    return is_dialled(peering) ? map_get(&route->context->previews, store_id(route->store)) : NULL;
}

void peering_send_open(struct peering *peering)
{
    struct route *route = &peering->route;
    const struct signer *signer = credentials_choose(&peering->credentials, route->store);
    struct buffer root = {0};
    peering->state = PEERING_OPENING;
    peering->key = signer->id;
    route->problem.message[0] = '\0';
    sender_reset(peering->sender);
    json_t *fields = exchange_start(&peering->exchange, route);
    access_prove(route, signer, fields);
    if (preview_of(peering))
        json_object_set_new(fields, "preview", json_true());
    if (graph_size(store_graph(route->store)) > 0)
        store_add_line(route->store, 0, &root);
    route_say(route, FRAME_OPEN, fields, &root);
}

void peering_note_denied(struct peering *peering)
{
    peering->state = PEERING_DENIED;
    peering->incoming = 0;
}

void peering_receive_denied(struct peering *peering, const struct frame *frame,
                            bool is_served_elsewhere)
{
    struct route *route = &peering->route;
    const bool has_room = peering->state == PEERING_PROBATION || peering->state == PEERING_OPEN;
    const struct sender_status sent = sender_status(peering->sender);
    peering_note_denied(peering);
    if (credentials_note_denied(&peering->credentials, route->store, &peering->key,
                                frame->header)) {
        peering_send_open(peering);
        return;
    }
    /* If the server refused the events that show our right, its denial tells nothing of our
     * membership. */
    if (!sent.was_refused && !route->is_former)
        credentials_give_up(&peering->credentials, route, &peering->key, frame->header, has_room,
                            is_served_elsewhere);
    exchange_plan_retry(&peering->exchange, route, sent.sent_on_probation);
    context_tick_for_user(peering->route.context);
}

void peering_hold(struct peering *peering, bool is_held)
{
    peering->is_held = is_held;
    if (!is_held)
        wire_wake(peering->route.wire);
}

int64_t peering_pass_progress(const struct peering *peering)
{
    return peering->state == PEERING_OPEN && peering->exchange.awaits_done
               ? peering->exchange.progress_at
               : 0;
}

static void turn_away(struct peering *peering)
{
    peering_note_denied(peering);
    access_turn_away(&peering->route, &peering->key);
}

static bool awaits_review(const struct peering *peering)
{
    return !is_dialled(peering) &&
           peering->checked_at != room_version(store_room(peering->route.store));
}

/* Ends or grants the peer's right to read after a change of membership. */
static void review(struct peering *peering)
{
    if (!awaits_review(peering))
        return;
    peering->checked_at = room_version(store_room(peering->route.store));
    if (!access_may_read(peering->route.store, &peering->key)) {
        if (peering->state == PEERING_OPEN)
            turn_away(peering);
        return;
    }
    if (peering->state == PEERING_DENIED) {
        route_say(&peering->route, FRAME_RETRY, NULL, NULL);
        return;
    }
    if (peering->state == PEERING_PROBATION) {
        peering->state = PEERING_OPEN;
        exchange_send(&peering->exchange, &peering->route);
    }
    reports_send(&peering->reports, &peering->route, &peering->key);
}

static bool may_push(const struct peering *peering)
{
    return peering->state == PEERING_OPEN ||
           (peering->state == PEERING_PROBATION && is_dialled(peering));
}

struct route *peering_route(struct peering *peering)
{
    return &peering->route;
}

bool peering_is_trusted(const struct peering *peering)
{
    const struct route *route = &peering->route;
    if (peering->state != PEERING_OPEN)
        return false;
    if (is_dialled(peering))
        return !route->is_former && hosts_ban(route->store, route->wire->name) == NONE;
    return !awaits_review(peering) || access_may_read(route->store, &peering->key);
}

bool peering_carries_files(const struct peering *peering)
{
    return peering->side.peer_knows_files && peering_is_trusted(peering);
}

struct side_state *peering_side(struct peering *peering)
{
    return &peering->side;
}

bool peering_next_piece(struct peering *peering, struct buffer *out)
{
    if (peering->side.file_server.asked.count > 0 && !peering_is_trusted(peering))
        peering->side.file_server.asked.count = 0;
    return file_server_next(&peering->side.file_server, &peering->route, out);
}

static int64_t disk_rests_until(const struct peering *peering)
{
    return store_failed_at(peering->route.store) + DISK_REST_MS;
}

static void follow_room(struct peering *peering)
{
    review(peering);
    if (!may_push(peering) || !sender_is_outdated(peering->sender))
        return;
    receiver_forget_refusals(peering->receiver);
    previewer_reset(&peering->previewer, peering->previewer.is_wanted);
    sender_reset(peering->sender);
    if (route_now(&peering->route) >= disk_rests_until(peering)) {
        exchange_send(&peering->exchange, &peering->route);
        return;
    }
    peering->exchange.awaits_done = false;
    peering->exchange.due_at = disk_rests_until(peering);
}

static void receive_state(struct peering *peering, const struct frame *frame)
{
    struct route *route = &peering->route;
    peering->side.peer_knows_files = json_get_flag(frame->header, "files");
    peering->side.peer_takes_stock = json_get_flag(frame->header, "stock");
    peering->side.signals.is_wanted = json_get_flag(frame->header, "signals");
    if (is_dialled(peering)) {
        peering->state =
            json_get_flag(frame->header, "probation") ? PEERING_PROBATION : PEERING_OPEN;
        access_note_host(route, frame->header);
        context_tick_for_user(peering->route.context);
    } else if (peering->state == PEERING_PROBATION) {
        route_say(route, FRAME_STATE, json_pack("{sb}", "probation", true), NULL);
        return;
    }
    if (sender_is_outdated(peering->sender))
        sender_reset(peering->sender);
    const bool is_equal =
        summary_is_own_digest(route->store, json_get_span(frame->header, "digest"));
    const bool has_theirs = sender_hear(peering->sender, frame->header);
    if (json_get_flag(frame->header, "ask"))
        exchange_answer(&peering->exchange, route, frame->header, is_equal, has_theirs);
    /* The dialling side may leave as soon as it hears "done", so these come first. */
    if (!is_dialled(peering)) {
        wants_ask_for_sample(&peering->wants, &peering->route);
        reports_send(&peering->reports, route, &peering->key);
    }
    /* "has" names a digest of ours that the peer has all of. It helps if that is still ours. */
    const bool has_ours = summary_is_own_digest(route->store, json_get_span(frame->header, "has"));
    sender_begin(peering->sender, is_equal || has_ours,
                 peering->state == PEERING_PROBATION ? &peering->key : NULL);
}

void peering_grant(struct peering *peering, const struct user_id *key, const struct frame *open)
{
    struct store *store = peering->route.store;
    sender_reset(peering->sender);
    peering->key = *key;
    peering->checked_at = room_version(store_room(store));
    peering->exchange.is_introduced = false;
    peering->reports = (struct reports){0};
    previewer_reset(&peering->previewer, json_get_flag(open->header, "preview"));
    peering->state = access_may_read(store, key) ? PEERING_OPEN : PEERING_PROBATION;
    receive_state(peering, open);
}

static bool take_in_all_but(struct peering *peering, uint32_t kept)
{
    struct receipt receipt;
    while (receiver_count(peering->receiver) > kept) {
        if (!receiver_work(peering->receiver, peering->state == PEERING_PROBATION, &receipt))
            return false;
        context_tick_for_user(peering->route.context);
        if (receipt.is_report)
            continue;
        const bool has_more =
            receipt.left > 0 && receipt.left < NONE && peering->exchange.awaits_done;
        peering->incoming = has_more ? (uint32_t)receipt.left : 0;
        peering->exchange.frames_seen = receipt.number;
        /* The dialling side may leave as soon as it has its acknowledgement. */
        if (peering->state == PEERING_OPEN && awaits_review(peering) &&
            access_may_read(peering->route.store, &peering->key))
            review(peering);
        if (!is_dialled(peering))
            wants_follow_up(&peering->wants, &peering->route);
        receiver_answer(peering->receiver, &receipt);
        exchange_plan_backfill(&peering->exchange, &peering->route, peering->state == PEERING_OPEN);
    }
    return true;
}

bool peering_flush(struct peering *peering)
{
    return take_in_all_but(peering, 0);
}

static void receive_events(struct peering *peering, const struct frame *frame)
{
    /* Those who dial in are many, and could each make this replica hold a frame. */
    const bool overlaps = is_dialled(peering) && peering->exchange.awaits_done &&
                          json_get_integer(frame->header, "left") > 0;
    receiver_add(peering->receiver, frame);
    if (overlaps)
        context_sweep_by(peering->route.context, route_now(&peering->route) + OVERLAP_MS);
    take_in_all_but(peering, overlaps);
}

static void receive_done(struct peering *peering)
{
    struct store *store = peering->route.store;
    struct error error;
    peering->exchange.awaits_done = false;
    peering->incoming = 0;
    context_tick_for_user(peering->route.context);
    if (peering->state == PEERING_PROBATION && !is_dialled(peering))
        turn_away(peering);
    if (peering->state != PEERING_OPEN)
        return;
    peering->has_told_all = true;
    if (is_dialled(peering) && !peering->route.is_former &&
        !membership_forget_denial(store, peering->route.wire->name, &error))
        logger_failure("forget a denial", &error);
    wants_ask_for_sample(&peering->wants, &peering->route);
    if (!peering->wants.awaits_given && !repair_tidy(store, &error))
        logger_failure("set damaged lines aside", &error);
    exchange_plan_backfill(&peering->exchange, &peering->route, peering->state == PEERING_OPEN);
}

static void note_delivery(struct peering *peering)
{
    if (is_dialled(peering) && !peering->exchange.awaits_done)
        sender_note_delivery(peering->sender);
    struct error error;
    if (!expired_note_held(peering->route.store, sender_status(peering->sender).held, &error))
        logger_failure("note a delivery", &error);
}

void peering_receive(struct peering *peering, const struct frame *frame)
{
    if (frame->type == FRAME_RETRY && is_dialled(peering) && peering->state == PEERING_DENIED)
        peering_send_open(peering);
    follow_room(peering);
    if (!is_dialled(peering) && peering->state != PEERING_DENIED &&
        private_rooms_is_shut(peering->route.store)) {
        peering_note_denied(peering);
        access_deny(peering->route.wire, store_id(peering->route.store), DENIED_UNKNOWN, NULL);
    }
    if (peering->state == PEERING_DENIED ||
        (peering->state == PEERING_OPENING && frame->type != FRAME_STATE))
        return;
    if (frame->type != FRAME_EVENTS || json_get_integer(frame->header, "left") > 0)
        peering->exchange.progress_at = route_now(&peering->route);
    switch (frame->type) {
    case FRAME_STATE:
        receive_state(peering, frame);
        break;
    case FRAME_QUERY:
        peering->queries_answered++;
        summary_answer_query(&peering->route, frame);
        break;
    case FRAME_HAVE:
        sender_receive_have(peering->sender, frame);
        break;
    case FRAME_EVENTS:
        receive_events(peering, frame);
        break;
    case FRAME_ACK:
        sender_receive_ack(peering->sender, frame);
        note_delivery(peering);
        break;
    case FRAME_DONE:
        receive_done(peering);
        note_delivery(peering);
        break;
    case FRAME_WANT:
        if (may_push(peering))
            sender_receive_want(peering->sender, frame);
        break;
    case FRAME_GIVEN:
        peering->wants.awaits_given = false;
        wants_follow_up(&peering->wants, &peering->route);
        break;
    case FRAME_DELETIONS:
        /* Not from a member's server, or a removed member could grow the room through it. */
        if (is_dialled(peering) &&
            !hosts_is_removable(peering->route.store, peering->route.wire->name))
            receive_events(peering, frame);
        break;
    case FRAME_PREVIEW:
        if (preview_of(peering))
            preview_add(preview_of(peering), &frame->lines);
        break;
    case FRAME_WAITING:
        if (is_dialled(peering))
            reports_receive_waiting(&peering->route, frame);
        break;
    default:
        break;
    }
}

bool peering_may_send(const struct peering *peering)
{
    if (awaits_review(peering) || peering->side.file_server.asked.count > 0)
        return true;
    if (!may_push(peering))
        return false;
    return sender_is_outdated(peering->sender) ||
           (!peering->is_held && sender_has_work(peering->sender));
}

bool peering_next(struct peering *peering, struct buffer *out)
{
    struct error error;
    if (store_is_suspect(peering->route.store) && !store_refresh(peering->route.store, &error))
        logger_failure("load a damaged room again", &error);
    follow_room(peering);
    if (!may_push(peering) || peering->is_held)
        return false;
    if (!peering->previewer.is_wanted)
        return sender_next(peering->sender, out);
    const struct sender_status sent = sender_status(peering->sender);
    peering->previewer.is_wanted = sent.is_in_pass;
    return previewer_next(&peering->previewer, &peering->route, &peering->key, sent.left, out) ||
           sender_next(peering->sender, out);
}

void peering_heed_upstream(struct peering *peering)
{
    if (peering->state == PEERING_OPEN &&
        !relaying_outage(peering->route.context->relay, peering->route.store) &&
        receiver_take_postponement(peering->receiver))
        exchange_send(&peering->exchange, &peering->route);
}

void peering_note_progress(struct peering *peering)
{
    peering->exchange.progress_at = route_now(&peering->route);
}

/* A server that has turned a key away answers nothing, and this side has another to try. */
static bool may_have_missed_denial(const struct peering *peering)
{
    return is_dialled(peering) && peering->exchange.awaits_done &&
           !ID_EQUAL(&peering->key, &store_options(peering->route.store)->user->id);
}

void peering_sweep(struct peering *peering, int64_t now)
{
    const bool is_quiet = now >= peering->exchange.progress_at + SYNC_PATIENCE_MS;
    if (is_quiet)
        peering->incoming = 0;
    if (now < peering->exchange.due_at) {
        if (peering->exchange.is_backfilling || peering->state == PEERING_DENIED)
            context_sweep_by(peering->route.context, peering->exchange.due_at);
    } else if (peering->state == PEERING_OPEN && !(is_quiet && may_have_missed_denial(peering))) {
        if (is_quiet ||
            !(peering->exchange.awaits_done || sender_status(peering->sender).is_in_pass))
            exchange_send(&peering->exchange, &peering->route);
    } else if (is_dialled(peering) && is_quiet) {
        peering_send_open(peering);
    }
}

bool peering_is_catching_up(const struct peering *peering)
{
    return peering->incoming > 0 || receiver_count(peering->receiver) > 0;
}

static enum peer_state peer_state_of(const struct peering *peering,
                                     const struct sender_status *sent)
{
    if (peering->state == PEERING_OPENING)
        return PEER_CONNECTING;
    if (peering->state == PEERING_DENIED)
        return PEER_DENIED;
    const bool awaits_more = peering->exchange.awaits_done || peering->wants.awaits_given ||
                             peering->exchange.is_backfilling ||
                             receiver_count(peering->receiver) > 0;
    if (peering->state == PEERING_PROBATION || awaits_more || !sent->is_finished ||
        sender_is_outdated(peering->sender))
        return PEER_SYNCING;
    return PEER_SYNCED;
}

struct peer_status peering_status(const struct peering *peering)
{
    const struct sender_status sent = sender_status(peering->sender);
    struct peer_status status = {
        .name = peering->route.wire->name,
        .problem = peering->route.problem.message,
        .dialled = is_dialled(peering),
        .state = peer_state_of(peering, &sent),
        .cannot_store = route_now(&peering->route) < disk_rests_until(peering),
        .delivered = sent.is_finished && !sent.is_in_doubt && sent.last_news == NONE,
        .has_told_all = peering->has_told_all,
        .held = sent.held,
        .incoming = peering->incoming,
        .outgoing = sent.left,
        .counts = peering->route.counts,
    };
    if (sent.last_news != NONE)
        status.problem = "the member who runs it was removed, so it gets nothing new";
    /* The longest chain of requests: the two sides' queries run side by side. */
    status.counts.round_trips =
        1 + MAX(peering->queries_answered, sent.round_trips) + peering->wants.requests;
    return status;
}
