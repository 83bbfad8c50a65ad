#include "net/sync/room/channel.h"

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

struct channel {
    struct route route;
    struct sender *sender;
    struct receiver *receiver;
    struct file_server file_server;
    struct signal_share signal_share;
    /* What the peer has said of itself. */
    bool peer_knows_files, peer_takes_stock;
    enum channel_state state;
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
    uint64_t offers_answered, wants;
    /* The store's completions when a sample of missing content was asked for, or NONE. */
    uint32_t sampled_at;
};

struct channel *channel_new(struct wire *wire, struct store *store)
{
    struct channel *channel = NEW(struct channel);
    channel->route =
        (struct route){.wire = wire, .store = store, .room_name = room_id_text(store_id(store))};
    channel->sender = sender_new(&channel->route);
    channel->receiver = receiver_new(&channel->route);
    channel->exchange_at = NEVER;
    channel->sampled_at = NONE;
    return channel;
}

void channel_free(struct channel *channel)
{
    sender_free(channel->sender);
    receiver_free(channel->receiver);
    VEC_FREE(channel->file_server.asked);
    free(channel);
}

struct wire *channel_wire(const struct channel *channel)
{
    return channel->route.wire;
}

struct store *channel_store(const struct channel *channel)
{
    return channel->route.store;
}

enum channel_state channel_state(const struct channel *channel)
{
    return channel->state;
}

static bool is_dialled(const struct channel *channel)
{
    return wire_is_dialled(channel->route.wire);
}

static struct sync_context *context_of(const struct channel *channel)
{
    return route_context(&channel->route);
}

/* A relay whose upstream lacks some of its events says nothing of what it has. */
static bool vouches_for_all(const struct channel *channel)
{
    struct store *store = channel->route.store;
    return wire_vouched_nodes(channel->route.wire, store) >= graph_size(store_graph(store));
}

/* The fields of a state or an open frame. The dialling side keeps the period. */
static json_t *start_exchange(struct channel *channel, bool with_heads)
{
    const int64_t period = context_options(context_of(channel))->period;
    json_t *fields = vouches_for_all(channel) ? summary_describe(channel->route.store, with_heads)
                                              : json_object();
    json_object_set_new(fields, "seen", json_integer(channel->frames_seen));
    json_object_set_new(fields, "files", json_true());
    if (context_passes_signals(context_of(channel)))
        json_object_set_new(fields, "signals", json_true());
    if (context_is_interactive(context_of(channel)))
        json_object_set_new(fields, "batch", json_integer(INTERACTIVE_FRAME_EVENTS));
    if (!is_dialled(channel))
        json_object_set_new(fields, "stock", json_true());
    if (!is_dialled(channel) && !channel->is_introduced)
        access_introduce(&channel->route, fields);
    channel->is_introduced = channel->awaits_done = true;
    channel->is_backfilling = false;
    channel->progress_at = route_now(&channel->route);
    channel->exchange_at = is_dialled(channel) && period ? channel->progress_at + period : NEVER;
    return fields;
}

static void exchange(struct channel *channel)
{
    json_t *fields = start_exchange(channel, true);
    json_object_set_new(fields, "ask", json_true());
    route_say(&channel->route, FRAME_STATE, fields, NULL);
}

void channel_exchange(struct channel *channel)
{
    if (is_dialled(channel) && channel->state == CHANNEL_OPEN && !channel->awaits_done)
        exchange(channel);
}

void channel_use_link(struct channel *channel, const struct link *link)
{
    channel->link_was_denied = false;
    channel->link = link;
}

/* A link comes first, since this replica may not know that its user's own key has lost its right.
 * Nor may it know that the user has joined on another device. One who waits tries their last link.
 */
static const struct signer *key_to_prove(const struct channel *channel)
{
    const struct store *store = channel->route.store;
    const bool may_be_member = room_rank(store_room(store), store_self(store)) > RANK_NONE ||
                               room_membership(store_room(store), store_self(store)) == NONE;
    if (channel->link && !(channel->link_was_denied && may_be_member))
        return channel->link->invitation;
    if (!channel->link && store_invitation(store) &&
        membership_of_self(store) == MEMBERSHIP_WAITING &&
        !ID_EQUAL(&store_invitation(store)->id, &channel->denied_key))
        return store_invitation(store);
    return store_options(store)->user;
}

void channel_send_open(struct channel *channel)
{
    struct route *route = &channel->route;
    const struct signer *signer = key_to_prove(channel);
    struct buffer root = {0};
    channel->state = CHANNEL_OPENING;
    channel->key = signer->id;
    route->problem.message[0] = '\0';
    sender_reset(channel->sender);
    json_t *fields = start_exchange(channel, true);
    json_object_set_new(fields, "ask", json_true());
    access_prove(route, signer, fields);
    if (graph_size(store_graph(route->store)) > 0)
        store_add_line(route->store, 0, &root);
    route_say(route, FRAME_OPEN, fields, &root);
}

void channel_note_denied(struct channel *channel)
{
    channel->state = CHANNEL_DENIED;
    channel->incoming = 0;
}

void channel_receive_denied(struct channel *channel, const struct frame *frame,
                            bool is_served_elsewhere)
{
    struct route *route = &channel->route;
    const bool was_own_key = ID_EQUAL(&channel->key, &store_options(route->store)->user->id);
    const bool has_room = channel->state == CHANNEL_PROBATION || channel->state == CHANNEL_OPEN;
    const struct sender_status sent = sender_status(channel->sender);
    channel_note_denied(channel);
    channel->link_was_denied |= !was_own_key;
    if (!was_own_key)
        channel->denied_key = channel->key;
    if (!ID_EQUAL(&channel->key, &key_to_prove(channel)->id)) {
        channel_send_open(channel);
        return;
    }
    /* A server that refused what shows our right has said nothing of that right. */
    if (!sent.was_refused && !route->is_former) {
        const char *words = access_explain(route, access_read_denial(frame->header), channel->link);
        if (was_own_key && has_room &&
            !(channel->link && membership_of_self(route->store) == MEMBERSHIP_NONE))
            words = access_note_own_denial(route, frame->header, is_served_elsewhere);
        if (channel->link && has_room)
            words = access_explain(route, DENIED_UNKNOWN, true);
        const char *detail = has_room ? NULL : json_get_text(frame->header, "detail");
        error_set(&route->problem, "%.*s", MAX_REASON_BYTES, detail ? detail : words);
    }
    const int64_t period = context_options(context_of(channel))->period;
    if (period && sent.sent_on_probation > 0)
        channel->exchange_at =
            route_now(route) +
            period * MIN(1 + sent.sent_on_probation / EVENTS_PER_PERIOD, MAX_PERIODS);
    if (store_partner(route->store) != NONE && ++channel->denials <= QUICK_RETRIES) {
        channel->exchange_at = route_now(route) + (QUICK_RETRY_MS << channel->denials);
        channel->progress_at -= SYNC_PATIENCE_MS;
        context_sweep_by(context_of(channel), channel->exchange_at);
    }
    context_tick_for_user(context_of(channel));
}

void channel_hold(struct channel *channel, bool is_held)
{
    channel->is_held = is_held;
    if (!is_held)
        wire_wake(channel->route.wire);
}

int64_t channel_pass_progress(const struct channel *channel)
{
    return channel->state == CHANNEL_OPEN && channel->awaits_done ? channel->progress_at : 0;
}

static void turn_away(struct channel *channel)
{
    channel_note_denied(channel);
    access_turn_away(&channel->route, &channel->key);
}

static bool awaits_review(const struct channel *channel)
{
    return !is_dialled(channel) &&
           channel->checked_at != room_version(store_room(channel->route.store));
}

/* Ends or grants the peer's right to read after a change of membership. */
static void review(struct channel *channel)
{
    if (!awaits_review(channel))
        return;
    channel->checked_at = room_version(store_room(channel->route.store));
    if (!access_may_read(channel->route.store, &channel->key)) {
        if (channel->state == CHANNEL_OPEN)
            turn_away(channel);
        return;
    }
    if (channel->state == CHANNEL_DENIED) {
        route_say(&channel->route, FRAME_RETRY, NULL, NULL);
        return;
    }
    if (channel->state == CHANNEL_PROBATION) {
        channel->state = CHANNEL_OPEN;
        exchange(channel);
    }
    reports_send(&channel->reports, &channel->route, &channel->key);
}

static bool may_push(const struct channel *channel)
{
    return channel->state == CHANNEL_OPEN ||
           (channel->state == CHANNEL_PROBATION && is_dialled(channel));
}

struct route *channel_route(struct channel *channel)
{
    return &channel->route;
}

bool channel_is_trusted(const struct channel *channel)
{
    const struct route *route = &channel->route;
    if (channel->state != CHANNEL_OPEN)
        return false;
    if (is_dialled(channel))
        return !route->is_former && hosts_ban(route->store, wire_name(route->wire)) == NONE;
    return !awaits_review(channel) || access_may_read(route->store, &channel->key);
}

bool channel_carries_files(const struct channel *channel)
{
    return channel->peer_knows_files && channel_is_trusted(channel);
}

bool channel_takes_stock(const struct channel *channel)
{
    return channel->peer_takes_stock;
}

struct file_server *channel_file_server(struct channel *channel)
{
    return &channel->file_server;
}

struct signal_share *channel_signal_share(struct channel *channel)
{
    return &channel->signal_share;
}

bool channel_next_piece(struct channel *channel, struct buffer *out)
{
    if (channel->file_server.asked.count > 0 && !channel_is_trusted(channel))
        channel->file_server.asked.count = 0;
    return file_server_next(&channel->file_server, &channel->route, out);
}

static int64_t disk_rests_until(const struct channel *channel)
{
    return store_failed_at(channel->route.store) + DISK_REST_MS;
}

static void follow_room(struct channel *channel)
{
    review(channel);
    if (!may_push(channel) || !sender_is_outdated(channel->sender))
        return;
    receiver_forget_refusals(channel->receiver);
    sender_reset(channel->sender);
    if (route_now(&channel->route) >= disk_rests_until(channel)) {
        exchange(channel);
        return;
    }
    channel->awaits_done = false;
    channel->exchange_at = disk_rests_until(channel);
}

static void ask_for_missing_content(struct channel *channel, bool is_sample)
{
    channel->awaits_given = summary_send_want(&channel->route, is_sample);
    channel->wants += channel->awaits_given;
    channel->sampled_at =
        is_sample && channel->awaits_given ? store_completions(channel->route.store) : NONE;
}

/* A peer that had some of the sample may have the rest. */
static void follow_up_sample(struct channel *channel)
{
    if (channel->sampled_at < store_completions(channel->route.store))
        ask_for_missing_content(channel, false);
}

static void receive_state(struct channel *channel, const struct frame *frame)
{
    struct route *route = &channel->route;
    channel->peer_knows_files = json_get_flag(frame->header, "files");
    channel->peer_takes_stock = json_get_flag(frame->header, "stock");
    channel->signal_share.is_wanted = json_get_flag(frame->header, "signals");
    if (is_dialled(channel)) {
        channel->state =
            json_get_flag(frame->header, "probation") ? CHANNEL_PROBATION : CHANNEL_OPEN;
        access_note_host(route, frame->header);
        context_tick_for_user(context_of(channel));
    } else if (channel->state == CHANNEL_PROBATION) {
        route_say(route, FRAME_STATE, json_pack("{sb}", "probation", true), NULL);
        return;
    }
    if (sender_is_outdated(channel->sender))
        sender_reset(channel->sender);
    const bool is_equal =
        summary_is_own_digest(route->store, json_get_span(frame->header, "digest"));
    const bool has_theirs = sender_hear(channel->sender, frame->header);
    if (json_get_flag(frame->header, "ask")) {
        json_t *fields = start_exchange(channel, !is_equal);
        if ((has_theirs || is_equal) && vouches_for_all(channel))
            json_object_set_new(fields, "has",
                                json_string(json_get_span(frame->header, "digest").bytes));
        route_say(route, FRAME_STATE, fields, NULL);
    }
    /* The dialling side may leave as soon as it hears "done", so these come first. */
    if (!is_dialled(channel)) {
        ask_for_missing_content(channel, true);
        reports_send(&channel->reports, route, &channel->key);
    }
    /* "has" names a digest of ours that the peer has all of. It helps if that is still ours. */
    const bool has_ours = summary_is_own_digest(route->store, json_get_span(frame->header, "has"));
    sender_begin(channel->sender, is_equal || has_ours,
                 channel->state == CHANNEL_PROBATION ? &channel->key : NULL);
}

void channel_grant(struct channel *channel, const struct user_id *key, const struct frame *open)
{
    struct store *store = channel->route.store;
    sender_reset(channel->sender);
    channel->key = *key;
    channel->checked_at = room_version(store_room(store));
    channel->is_introduced = false;
    channel->reports = (struct reports){0};
    channel->state = access_may_read(store, key) ? CHANNEL_OPEN : CHANNEL_PROBATION;
    receive_state(channel, open);
}

/* Brings the next exchange forward, if a waiting event lacks something that the peer can send. */
static void plan_backfill(struct channel *channel)
{
    if (!ingest_awaits_parents(channel->route.store, wire_source(channel->route.wire))) {
        channel->backfills = 0;
        return;
    }
    if (channel->awaits_done || channel->is_backfilling || channel->backfills >= MAX_BACKFILLS ||
        channel->state != CHANNEL_OPEN)
        return;
    channel->is_backfilling = true;
    channel->exchange_at = route_now(&channel->route) + (FIRST_BACKFILL_MS << channel->backfills++);
    context_sweep_by(context_of(channel), channel->exchange_at);
}

static bool take_in_all_but(struct channel *channel, uint32_t kept)
{
    struct receipt receipt;
    while (receiver_count(channel->receiver) > kept) {
        if (!receiver_work(channel->receiver, channel->state == CHANNEL_PROBATION, &receipt))
            return false;
        context_tick_for_user(context_of(channel));
        if (receipt.is_report)
            continue;
        const bool has_more = receipt.left > 0 && receipt.left < NONE && channel->awaits_done;
        channel->incoming = has_more ? (uint32_t)receipt.left : 0;
        channel->frames_seen = receipt.number;
        /* The dialling side may leave as soon as it has its acknowledgement. */
        if (channel->state == CHANNEL_OPEN && awaits_review(channel) &&
            access_may_read(channel->route.store, &channel->key))
            review(channel);
        if (!is_dialled(channel))
            follow_up_sample(channel);
        receiver_answer(channel->receiver, &receipt);
        plan_backfill(channel);
    }
    return true;
}

bool channel_flush(struct channel *channel)
{
    return take_in_all_but(channel, 0);
}

static void receive_events(struct channel *channel, const struct frame *frame)
{
    /* Those who dial in are many, and could each make this replica hold a frame. */
    const bool overlaps =
        is_dialled(channel) && channel->awaits_done && json_get_integer(frame->header, "left") > 0;
    receiver_add(channel->receiver, frame);
    if (overlaps)
        context_sweep_by(context_of(channel), route_now(&channel->route) + OVERLAP_MS);
    take_in_all_but(channel, overlaps);
}

static void receive_done(struct channel *channel)
{
    struct store *store = channel->route.store;
    struct error error;
    channel->awaits_done = false;
    channel->incoming = 0;
    context_tick_for_user(context_of(channel));
    if (channel->state == CHANNEL_PROBATION && !is_dialled(channel))
        turn_away(channel);
    if (channel->state != CHANNEL_OPEN)
        return;
    channel->has_told_all = true;
    if (is_dialled(channel) && !channel->route.is_former &&
        !membership_forget_denial(store, wire_name(channel->route.wire), &error))
        logger_failure("forget a denial", &error);
    ask_for_missing_content(channel, true);
    if (!channel->awaits_given && !repair_tidy(store, &error))
        logger_failure("set damaged lines aside", &error);
    plan_backfill(channel);
}

/* Some news needs telling only once: to a host that it is removed or dropped, and the user's leave.
 */
static void note_delivery(struct channel *channel)
{
    struct store *store = channel->route.store;
    if (!is_dialled(channel) || channel->awaits_done || sender_is_outdated(channel->sender))
        return;
    const struct sender_status sent = sender_status(channel->sender);
    struct error error;
    bool ok = true;
    if (!sent.is_finished || sent.is_in_doubt)
        return;
    if (sent.last_news != NONE)
        ok = hosts_note_told(store, wire_name(channel->route.wire), sent.last_news, &error);
    else if (notes_is_closed(store))
        ok = notes_say_farewell(store, &error);
    if (!ok)
        logger_failure("note a delivery", &error);
}

void channel_receive(struct channel *channel, const struct frame *frame)
{
    if (frame->type == FRAME_RETRY && is_dialled(channel) && channel->state == CHANNEL_DENIED)
        channel_send_open(channel);
    follow_room(channel);
    if (!is_dialled(channel) && channel->state != CHANNEL_DENIED &&
        private_rooms_is_shut(channel->route.store)) {
        channel_note_denied(channel);
        access_deny(channel->route.wire, store_id(channel->route.store), DENIED_UNKNOWN, NULL);
    }
    if (channel->state == CHANNEL_DENIED ||
        (channel->state == CHANNEL_OPENING && frame->type != FRAME_STATE))
        return;
    if (frame->type != FRAME_EVENTS || json_get_integer(frame->header, "left") > 0)
        channel->progress_at = route_now(&channel->route);
    switch (frame->type) {
    case FRAME_STATE:
        receive_state(channel, frame);
        break;
    case FRAME_OFFER:
        channel->offers_answered++;
        summary_answer_offer(&channel->route, frame);
        break;
    case FRAME_HAVE:
        sender_receive_have(channel->sender, frame);
        break;
    case FRAME_EVENTS:
        receive_events(channel, frame);
        break;
    case FRAME_ACK:
        sender_receive_ack(channel->sender, frame);
        note_delivery(channel);
        break;
    case FRAME_DONE:
        receive_done(channel);
        note_delivery(channel);
        break;
    case FRAME_WANT:
        if (may_push(channel))
            sender_receive_want(channel->sender, frame);
        break;
    case FRAME_GIVEN:
        channel->awaits_given = false;
        follow_up_sample(channel);
        break;
    case FRAME_DELETIONS:
        /* Not from a member's server, or a removed member could grow the room through it. */
        if (is_dialled(channel) &&
            !hosts_is_removable(channel->route.store, wire_name(channel->route.wire)))
            receive_events(channel, frame);
        break;
    case FRAME_WAITING:
        if (is_dialled(channel))
            reports_receive_waiting(&channel->route, frame);
        break;
    default:
        break;
    }
}

void channel_count_bytes_in(struct channel *channel, size_t bytes)
{
    channel->route.counts.bytes_in += bytes;
}

bool channel_may_send(const struct channel *channel)
{
    if (awaits_review(channel) || channel->file_server.asked.count > 0)
        return true;
    if (!may_push(channel))
        return false;
    return sender_is_outdated(channel->sender) ||
           (!channel->is_held && sender_has_work(channel->sender));
}

bool channel_next(struct channel *channel, struct buffer *out)
{
    struct error error;
    if (store_is_suspect(channel->route.store) && !store_refresh(channel->route.store, &error))
        logger_failure("load a damaged room again", &error);
    follow_room(channel);
    if (!may_push(channel) || channel->is_held)
        return false;
    return sender_next(channel->sender, out);
}

void channel_heed_upstream(struct channel *channel)
{
    if (channel->state == CHANNEL_OPEN &&
        !context_upstream_refusal(context_of(channel), channel->route.store, 0) &&
        receiver_take_postponement(channel->receiver))
        exchange(channel);
}

void channel_note_progress(struct channel *channel)
{
    channel->progress_at = route_now(&channel->route);
}

void channel_sweep(struct channel *channel, int64_t now)
{
    const bool is_quiet = now >= channel->progress_at + SYNC_PATIENCE_MS;
    if (is_quiet)
        channel->incoming = 0;
    if (now < channel->exchange_at) {
        if (channel->is_backfilling || channel->state == CHANNEL_DENIED)
            context_sweep_by(context_of(channel), channel->exchange_at);
    } else if (channel->state == CHANNEL_OPEN) {
        if (is_quiet || !(channel->awaits_done || sender_status(channel->sender).is_in_pass))
            exchange(channel);
    } else if (is_dialled(channel) && is_quiet) {
        channel_send_open(channel);
    }
}

bool channel_is_catching_up(const struct channel *channel)
{
    return channel->incoming > 0 || receiver_count(channel->receiver) > 0;
}

static enum peer_state peer_state_of(const struct channel *channel,
                                     const struct sender_status *sent)
{
    if (channel->state == CHANNEL_OPENING)
        return PEER_CONNECTING;
    if (channel->state == CHANNEL_DENIED)
        return PEER_DENIED;
    const bool awaits_more = channel->awaits_done || channel->awaits_given ||
                             channel->is_backfilling || receiver_count(channel->receiver) > 0;
    if (channel->state == CHANNEL_PROBATION || awaits_more || !sent->is_finished ||
        sender_is_outdated(channel->sender))
        return PEER_SYNCING;
    return PEER_SYNCED;
}

struct peer_status channel_status(const struct channel *channel)
{
    const struct sender_status sent = sender_status(channel->sender);
    struct peer_status status = {
        .name = wire_name(channel->route.wire),
        .problem = channel->route.problem.message,
        .dialled = is_dialled(channel),
        .state = peer_state_of(channel, &sent),
        .cannot_store = route_now(&channel->route) < disk_rests_until(channel),
        .delivered = sent.is_finished && !sent.is_in_doubt && sent.last_news == NONE,
        .has_told_all = channel->has_told_all,
        .held = sent.held,
        .incoming = channel->incoming,
        .outgoing = sent.left,
        .counts = channel->route.counts,
    };
    if (sent.last_news != NONE)
        status.problem = "the member who runs it was removed, so it gets nothing new";
    /* The longest chain of requests: the two sides' offers run side by side. */
    status.counts.round_trips =
        1 + MAX(channel->offers_answered, sent.round_trips) + channel->wants;
    return status;
}
