#include "net/sync/room/peering.h"

#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/private_rooms.h"
#include "data/replica/ingest.h"
#include "data/replica/repair.h"
#include "net/sync/room/access.h"
#include "net/sync/room/file_server.h"
#include "net/sync/room/receiver.h"
#include "net/sync/room/reports.h"
#include "net/sync/room/sender.h"
#include "net/sync/room/summary.h"
#include "net/sync/wire/timing.h"
#include "src/base/logger.h"

enum {
    FIRST_BACKFILL_MS = 50,
    /* After this many tries the missing parents wait for the periodic exchange. */
    MAX_BACKFILLS = 4,
    /* In a catch-up a frame is checked while the next is read, and waits at most this long for it.
     */
    OVERLAP_MS = 200,
    /* After the disk has failed, no events are asked for during this time. */
    DISK_REST_MS = 5000,
    /* After a denial, the next try waits one more period for each of this many events sent in vain.
     */
    EVENTS_PER_PERIOD = 16,
    MAX_PERIODS = 120,
    /* The other person's server has a room for two a moment after it has the offer. */
    QUICK_RETRIES = 3,
    QUICK_RETRY_MS = 500,
};

struct peering {
    struct route route;
    struct sender *sender;
    struct receiver *receiver;
    struct file_server file_server;
    struct signal_share signal_share;
    /* What the peer has said of itself. */
    bool peer_knows_files, peer_takes_stock;
    enum peering_state state;
    /* The key that the dialling side proved. */
    struct user_id key;

    /* The dialling side's. */
    const struct link *link;
    struct user_id denied_key;
    bool link_was_denied, is_held;
    uint32_t denials;
    /* The serving side's: the room's version when the key's right was checked, and what it has
     * told. */
    uint32_t checked_at;
    bool is_introduced;
    struct reports reports;

    /* Each state that this side sends is answered by a pass that ends in "done". */
    bool awaits_done, awaits_given, has_told_all;
    int64_t frames_seen;
    /* Events that are still to come in that pass. */
    uint32_t incoming;
    int64_t exchange_at, progress_at;
    /* The exchanges that were brought forward for missing parents, and whether the next is one. */
    uint32_t backfills;
    bool is_backfilling;
    uint64_t queries_answered, wants;
    /* The store's completions when a sample of missing content was asked for, or NONE. */
    uint32_t sampled_at;
};

struct peering *peering_new(struct wire *wire, struct store *store)
{
    struct peering *peering = NEW(struct peering);
    peering->route = (struct route){.context = wire_context(wire),
                                    .wire = wire,
                                    .store = store,
                                    .room_name = room_id_text(store_id(store))};
    peering->sender = sender_new(&peering->route);
    peering->receiver = receiver_new(&peering->route);
    peering->exchange_at = NEVER;
    peering->sampled_at = NONE;
    return peering;
}

void peering_free(struct peering *peering)
{
    sender_free(peering->sender);
    receiver_free(peering->receiver);
    VEC_FREE(peering->file_server.asked);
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
    return wire_is_dialled(peering->route.wire);
}

/* A relay whose upstream lacks some of its events says nothing of what it has. */
static bool confirms_all(const struct peering *peering)
{
    struct store *store = peering->route.store;
    return relaying_confirmed(peering->route.context->relay, store) >=
           graph_size(store_graph(store));
}

/* The fields of a state or an open frame. The dialling side keeps the period. */
static json_t *start_exchange(struct peering *peering, bool with_heads)
{
    const int64_t period = peering->route.context->options.period;
    json_t *fields =
        confirms_all(peering) ? summary_describe(peering->route.store, with_heads) : json_object();
    json_object_set_new(fields, "seen", json_integer(peering->frames_seen));
    json_object_set_new(fields, "files", json_true());
    if (peering->route.context->passes_signals)
        json_object_set_new(fields, "signals", json_true());
    if (peering->route.context->is_interactive)
        json_object_set_new(fields, "batch", json_integer(INTERACTIVE_FRAME_EVENTS));
    if (!is_dialled(peering))
        json_object_set_new(fields, "stock", json_true());
    if (!is_dialled(peering) && !peering->is_introduced)
        access_introduce(&peering->route, fields);
    peering->is_introduced = peering->awaits_done = true;
    peering->is_backfilling = false;
    peering->progress_at = route_now(&peering->route);
    peering->exchange_at = is_dialled(peering) && period ? peering->progress_at + period : NEVER;
    return fields;
}

static void exchange(struct peering *peering)
{
    json_t *fields = start_exchange(peering, true);
    json_object_set_new(fields, "ask", json_true());
    route_say(&peering->route, FRAME_STATE, fields, NULL);
}

void peering_exchange(struct peering *peering)
{
    if (is_dialled(peering) && peering->state == PEERING_OPEN && !peering->awaits_done)
        exchange(peering);
}

void peering_use_link(struct peering *peering, const struct link *link)
{
    peering->link_was_denied = false;
    peering->link = link;
}

/* A link comes first, since this replica may not know that its user's own key has lost its right.
 * Nor may it know that the user has joined on another device. One who waits tries their last link.
 */
static const struct signer *key_to_prove(const struct peering *peering)
{
    const struct store *store = peering->route.store;
    const bool may_be_member = room_rank(store_room(store), store_self(store)) > RANK_NONE ||
                               room_membership(store_room(store), store_self(store)) == NONE;
    if (peering->link && !(peering->link_was_denied && may_be_member))
        return peering->link->invitation;
    if (!peering->link && store_invitation(store) &&
        membership_of_self(store) == MEMBERSHIP_WAITING &&
        !ID_EQUAL(&store_invitation(store)->id, &peering->denied_key))
        return store_invitation(store);
    return store_options(store)->user;
}

void peering_send_open(struct peering *peering)
{
    struct route *route = &peering->route;
    const struct signer *signer = key_to_prove(peering);
    struct buffer root = {0};
    peering->state = PEERING_OPENING;
    peering->key = signer->id;
    route->problem.message[0] = '\0';
    sender_reset(peering->sender);
    json_t *fields = start_exchange(peering, true);
    json_object_set_new(fields, "ask", json_true());
    access_prove(route, signer, fields);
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
    const bool was_own_key = ID_EQUAL(&peering->key, &store_options(route->store)->user->id);
    const bool has_room = peering->state == PEERING_PROBATION || peering->state == PEERING_OPEN;
    const struct sender_status sent = sender_status(peering->sender);
    peering_note_denied(peering);
    peering->link_was_denied |= !was_own_key;
    if (!was_own_key)
        peering->denied_key = peering->key;
    if (!ID_EQUAL(&peering->key, &key_to_prove(peering)->id)) {
        peering_send_open(peering);
        return;
    }
    /* A server that refused what shows our right has said nothing of that right. */
    if (!sent.was_refused && !route->is_former) {
        const char *words = access_explain(route, access_read_denial(frame->header), peering->link);
        if (was_own_key && has_room &&
            !(peering->link && membership_of_self(route->store) == MEMBERSHIP_NONE))
            words = access_note_own_denial(route, frame->header, is_served_elsewhere);
        if (peering->link && has_room)
            words = access_explain(route, DENIED_UNKNOWN, true);
        const char *detail = has_room ? NULL : json_get_text(frame->header, "detail");
        error_set(&route->problem, "%.*s", MAX_REASON_BYTES, detail ? detail : words);
    }
    const int64_t period = peering->route.context->options.period;
    if (period && sent.sent_on_probation > 0)
        peering->exchange_at =
            route_now(route) +
            period * MIN(1 + sent.sent_on_probation / EVENTS_PER_PERIOD, MAX_PERIODS);
    if (store_partner(route->store) != NONE && ++peering->denials <= QUICK_RETRIES) {
        peering->exchange_at = route_now(route) + (QUICK_RETRY_MS << peering->denials);
        peering->progress_at -= SYNC_PATIENCE_MS;
        context_sweep_by(peering->route.context, peering->exchange_at);
    }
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
    return peering->state == PEERING_OPEN && peering->awaits_done ? peering->progress_at : 0;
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
        exchange(peering);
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
        return !route->is_former && hosts_ban(route->store, wire_name(route->wire)) == NONE;
    return !awaits_review(peering) || access_may_read(route->store, &peering->key);
}

bool peering_carries_files(const struct peering *peering)
{
    return peering->peer_knows_files && peering_is_trusted(peering);
}

bool peering_takes_stock(const struct peering *peering)
{
    return peering->peer_takes_stock;
}

struct file_server *peering_file_server(struct peering *peering)
{
    return &peering->file_server;
}

struct signal_share *peering_signal_share(struct peering *peering)
{
    return &peering->signal_share;
}

bool peering_next_piece(struct peering *peering, struct buffer *out)
{
    if (peering->file_server.asked.count > 0 && !peering_is_trusted(peering))
        peering->file_server.asked.count = 0;
    return file_server_next(&peering->file_server, &peering->route, out);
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
    sender_reset(peering->sender);
    if (route_now(&peering->route) >= disk_rests_until(peering)) {
        exchange(peering);
        return;
    }
    peering->awaits_done = false;
    peering->exchange_at = disk_rests_until(peering);
}

static void ask_for_missing_content(struct peering *peering, bool is_sample)
{
    peering->awaits_given = summary_send_want(&peering->route, is_sample);
    peering->wants += peering->awaits_given;
    peering->sampled_at =
        is_sample && peering->awaits_given ? store_completions(peering->route.store) : NONE;
}

/* A peer that had some of the sample may have the rest. */
static void follow_up_sample(struct peering *peering)
{
    if (peering->sampled_at < store_completions(peering->route.store))
        ask_for_missing_content(peering, false);
}

static void receive_state(struct peering *peering, const struct frame *frame)
{
    struct route *route = &peering->route;
    peering->peer_knows_files = json_get_flag(frame->header, "files");
    peering->peer_takes_stock = json_get_flag(frame->header, "stock");
    peering->signal_share.is_wanted = json_get_flag(frame->header, "signals");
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
    if (json_get_flag(frame->header, "ask")) {
        json_t *fields = start_exchange(peering, !is_equal);
        if ((has_theirs || is_equal) && confirms_all(peering))
            json_object_set_new(fields, "has",
                                json_string(json_get_span(frame->header, "digest").bytes));
        route_say(route, FRAME_STATE, fields, NULL);
    }
    /* The dialling side may leave as soon as it hears "done", so these come first. */
    if (!is_dialled(peering)) {
        ask_for_missing_content(peering, true);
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
    peering->is_introduced = false;
    peering->reports = (struct reports){0};
    peering->state = access_may_read(store, key) ? PEERING_OPEN : PEERING_PROBATION;
    receive_state(peering, open);
}

/* Brings the next exchange forward, if a waiting event lacks something that the peer can send. */
static void plan_backfill(struct peering *peering)
{
    if (!ingest_awaits_parents(peering->route.store, wire_source(peering->route.wire))) {
        peering->backfills = 0;
        return;
    }
    if (peering->awaits_done || peering->is_backfilling || peering->backfills >= MAX_BACKFILLS ||
        peering->state != PEERING_OPEN)
        return;
    peering->is_backfilling = true;
    peering->exchange_at = route_now(&peering->route) + (FIRST_BACKFILL_MS << peering->backfills++);
    context_sweep_by(peering->route.context, peering->exchange_at);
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
        const bool has_more = receipt.left > 0 && receipt.left < NONE && peering->awaits_done;
        peering->incoming = has_more ? (uint32_t)receipt.left : 0;
        peering->frames_seen = receipt.number;
        /* The dialling side may leave as soon as it has its acknowledgement. */
        if (peering->state == PEERING_OPEN && awaits_review(peering) &&
            access_may_read(peering->route.store, &peering->key))
            review(peering);
        if (!is_dialled(peering))
            follow_up_sample(peering);
        receiver_answer(peering->receiver, &receipt);
        plan_backfill(peering);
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
    const bool overlaps =
        is_dialled(peering) && peering->awaits_done && json_get_integer(frame->header, "left") > 0;
    receiver_add(peering->receiver, frame);
    if (overlaps)
        context_sweep_by(peering->route.context, route_now(&peering->route) + OVERLAP_MS);
    take_in_all_but(peering, overlaps);
}

static void receive_done(struct peering *peering)
{
    struct store *store = peering->route.store;
    struct error error;
    peering->awaits_done = false;
    peering->incoming = 0;
    context_tick_for_user(peering->route.context);
    if (peering->state == PEERING_PROBATION && !is_dialled(peering))
        turn_away(peering);
    if (peering->state != PEERING_OPEN)
        return;
    peering->has_told_all = true;
    if (is_dialled(peering) && !peering->route.is_former &&
        !membership_forget_denial(store, wire_name(peering->route.wire), &error))
        logger_failure("forget a denial", &error);
    ask_for_missing_content(peering, true);
    if (!peering->awaits_given && !repair_tidy(store, &error))
        logger_failure("set damaged lines aside", &error);
    plan_backfill(peering);
}

/* Some news needs telling only once: to a host that it is removed or dropped, and the user's leave.
 */
static void note_delivery(struct peering *peering)
{
    struct store *store = peering->route.store;
    if (!is_dialled(peering) || peering->awaits_done || sender_is_outdated(peering->sender))
        return;
    const struct sender_status sent = sender_status(peering->sender);
    struct error error;
    bool ok = true;
    if (!sent.is_finished || sent.is_in_doubt)
        return;
    if (sent.last_news != NONE)
        ok = hosts_note_told(store, wire_name(peering->route.wire), sent.last_news, &error);
    else if (notes_is_closed(store))
        ok = notes_say_farewell(store, &error);
    if (!ok)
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
        peering->progress_at = route_now(&peering->route);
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
        peering->awaits_given = false;
        follow_up_sample(peering);
        break;
    case FRAME_DELETIONS:
        /* Not from a member's server, or a removed member could grow the room through it. */
        if (is_dialled(peering) &&
            !hosts_is_removable(peering->route.store, wire_name(peering->route.wire)))
            receive_events(peering, frame);
        break;
    case FRAME_WAITING:
        if (is_dialled(peering))
            reports_receive_waiting(&peering->route, frame);
        break;
    default:
        break;
    }
}

void peering_count_bytes_in(struct peering *peering, size_t bytes)
{
    peering->route.counts.bytes_in += bytes;
}

bool peering_may_send(const struct peering *peering)
{
    if (awaits_review(peering) || peering->file_server.asked.count > 0)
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
    return sender_next(peering->sender, out);
}

void peering_heed_upstream(struct peering *peering)
{
    if (peering->state == PEERING_OPEN &&
        !relaying_outage(peering->route.context->relay, peering->route.store) &&
        receiver_take_postponement(peering->receiver))
        exchange(peering);
}

void peering_note_progress(struct peering *peering)
{
    peering->progress_at = route_now(&peering->route);
}

void peering_sweep(struct peering *peering, int64_t now)
{
    const bool is_quiet = now >= peering->progress_at + SYNC_PATIENCE_MS;
    if (is_quiet)
        peering->incoming = 0;
    if (now < peering->exchange_at) {
        if (peering->is_backfilling || peering->state == PEERING_DENIED)
            context_sweep_by(peering->route.context, peering->exchange_at);
    } else if (peering->state == PEERING_OPEN) {
        if (is_quiet || !(peering->awaits_done || sender_status(peering->sender).is_in_pass))
            exchange(peering);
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
    const bool awaits_more = peering->awaits_done || peering->awaits_given ||
                             peering->is_backfilling || receiver_count(peering->receiver) > 0;
    if (peering->state == PEERING_PROBATION || awaits_more || !sent->is_finished ||
        sender_is_outdated(peering->sender))
        return PEER_SYNCING;
    return PEER_SYNCED;
}

struct peer_status peering_status(const struct peering *peering)
{
    const struct sender_status sent = sender_status(peering->sender);
    struct peer_status status = {
        .name = wire_name(peering->route.wire),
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
        1 + MAX(peering->queries_answered, sent.round_trips) + peering->wants;
    return status;
}
