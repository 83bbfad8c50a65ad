/* One room on one connection: the exchange of states, and what each frame leads to. */
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/mend.h"
#include "data/replica/notes.h"
#include "net/sync/state.h"
#include "src/base/text.h"

enum {
    /* A wider room sends its digest alone, and offers do the rest. */
    SENT_HEADS = 16,
    MAX_WANTED = 1024,
    FIRST_BACKFILL_MS = 50,
    /* After this many tries the missing parents wait for the periodic exchange. */
    MAX_BACKFILLS = 4,
};

struct channel *channel_new(struct session *session, struct hub_room *room)
{
    struct channel *channel = NEW(struct channel);
    *channel = (struct channel){.session = session, .room = room, .exchange_at = NEVER};
    VEC_PUSH(session->channels, channel);
    VEC_PUSH(room->channels, channel);
    return channel;
}

void channel_free(struct channel *channel)
{
    pusher_reset(channel);
    VEC_EACH (arrival, channel->arrivals)
        intake_drop_batch(channel->session->hub->replica, arrival->batch);
    VEC_FREE(channel->arrivals);
    intake_forget(channel->room->ledger, &channel->session->intake);
    VEC_DROP(channel->session->channels, channel);
    VEC_DROP(channel->room->channels, channel);
    channel->room->idle_since = hub_now(channel->session->hub);
    if (channel->room->followed)
        hub_tick_by(channel->session->hub, channel->room->idle_since);
    free(channel);
}

void channel_say(struct channel *channel, enum frame_type type, json_t *fields, struct buffer *body)
{
    struct buffer frame = {0};
    frame_add_header(&frame, type, ledger_id(channel->room->ledger), fields);
    if (body) {
        buffer_add(&frame, body->bytes, body->length);
        buffer_free(body);
    }
    channel->counts.bytes_out += frame.length;
    channel->session->hub->activity++;
    session_queue(channel->session, channel->room, &frame);
}

static json_t *describe(struct channel *channel, bool with_heads)
{
    struct graph *graph = ledger_graph(channel->room->ledger);
    const index_list *extremities = graph_extremities(graph);
    const struct hub *hub = channel->session->hub;
    json_t *fields =
        json_pack("{so sI}", "digest", json_base64(graph_digest(graph).bytes, KEY_BYTES), "seen",
                  (json_int_t)channel->frames_seen);
    if (with_heads && extremities->count <= SENT_HEADS) {
        json_t *heads = json_array();
        VEC_EACH (node, *extremities)
            json_array_append_new(heads,
                                  json_string(event_id_text(&graph_node(graph, *node)->id).text));
        json_object_set_new(fields, "heads", heads);
    }
    access_introduce(channel, fields);
    if (hub->is_interactive)
        json_object_set_new(fields, "batch", json_integer(INTERACTIVE_FRAME_EVENTS));
    /* Each state is answered by a pass that ends in "done". The dialling side keeps the period. */
    channel->awaits_done = true;
    channel->backfilling = false;
    channel->progress_at = hub_now(hub);
    channel->exchange_at = channel->session->peer && hub->options.period
                               ? channel->progress_at + hub->options.period
                               : NEVER;
    return fields;
}

json_t *channel_describe(struct channel *channel)
{
    json_t *fields = describe(channel, true);
    json_object_set_new(fields, "ask", json_true());
    return fields;
}

void channel_exchange(struct channel *channel)
{
    channel_say(channel, FRAME_STATE, channel_describe(channel), NULL);
}

/* Node numbers end with a generation, and a reshaped room may have new events below the cursor. */
static bool is_outdated(const struct channel *channel)
{
    const struct ledger *ledger = channel->room->ledger;
    return channel->pusher.generation != ledger_generation(ledger) ||
           channel->pusher.reshapes != room_reshapes(ledger_room(ledger)) ||
           channel->pusher.host_ban != pusher_host_ban(channel);
}

static bool may_push(const struct channel *channel)
{
    return channel->state == CHANNEL_OPEN ||
           (channel->state == CHANNEL_PROBATION && channel->session->peer);
}

static void follow_room(struct channel *channel)
{
    access_review(channel);
    if (!is_outdated(channel) || !may_push(channel))
        return;
    /* What a damaged room refused, the mended one may take. */
    if (channel->has_refused)
        channel->problem.message[0] = '\0';
    channel->has_refused = false;
    pusher_reset(channel);
    if (hub_now(channel->session->hub) >= channel->room->rests_until) {
        channel_exchange(channel);
        return;
    }
    channel->awaits_done = false;
    channel->exchange_at = channel->room->rests_until;
}

/* Starts at a random one, so that content which nobody has cannot crowd out the rest. */
static void send_want(struct channel *channel)
{
    struct ledger *ledger = channel->room->ledger;
    index_list nodes = {0};
    struct buffer body = {0};
    ledger_wanted(ledger, &nodes);
    if (nodes.count > 0) {
        const uint32_t start = random_below(replica_random(ledger_replica(ledger)), nodes.count);
        for (uint32_t i = 0; i < MIN(nodes.count, MAX_WANTED); i++)
            frame_add_id(
                &body, &graph_node(ledger_graph(ledger), nodes.at[(start + i) % nodes.count])->id);
        channel->wants++;
        channel_say(channel, FRAME_WANT, NULL, &body);
    }
    channel->awaits_given = nodes.count > 0;
    VEC_FREE(nodes);
}

void channel_receive_state(struct channel *channel, const struct frame *frame)
{
    const bool on_probation = json_get_flag(frame->header, "probation");
    if (channel->session->peer) {
        channel->state = on_probation ? CHANNEL_PROBATION : CHANNEL_OPEN;
        channel->session->peer->backoff = 0;
        channel->session->peer->failed = false;
        access_note_host(channel, frame->header);
    } else if (channel->state == CHANNEL_PROBATION) {
        channel_say(channel, FRAME_STATE, json_pack("{sb}", "probation", true), NULL);
        return;
    }
    if (is_outdated(channel))
        pusher_reset(channel);
    struct digest digest;
    const bool equal =
        base64_read_exact(json_get_span(frame->header, "digest"), digest.bytes, KEY_BYTES) &&
        memcmp(digest.bytes, graph_digest(ledger_graph(channel->room->ledger)).bytes, KEY_BYTES) ==
            0;
    const bool covers = pusher_hear(channel, frame->header);
    if (json_get_flag(frame->header, "ask")) {
        json_t *fields = describe(channel, !equal);
        if (covers || equal)
            json_object_set_new(fields, "has",
                                json_string(json_get_span(frame->header, "digest").bytes));
        channel_say(channel, FRAME_STATE, fields, NULL);
    }
    /* "has" names a digest of ours that the peer has all of. It helps if that is still ours. */
    const bool covered =
        base64_read_exact(json_get_span(frame->header, "has"), digest.bytes, KEY_BYTES) &&
        memcmp(digest.bytes, graph_digest(ledger_graph(channel->room->ledger)).bytes, KEY_BYTES) ==
            0;
    /* The dialling side may leave as soon as it hears "done". */
    if (!channel->session->peer)
        send_want(channel);
    pusher_begin(channel, equal || covered);
}

static void receive_offer(struct channel *channel, const struct frame *frame)
{
    const struct graph *graph = ledger_graph(channel->room->ledger);
    const size_t size = (frame->lines.count + 7) / 8;
    uint8_t *bits = allocate(size, 1);
    for (uint32_t i = 0; i < frame->lines.count; i++) {
        struct event_id id;
        if (event_id_parse(frame->lines.at[i], &id) && graph_lookup(graph, &id) != NONE)
            bits[i / 8] |= (uint8_t)(1U << i % 8);
    }
    channel->offers_answered++;
    channel_say(channel, FRAME_HAVE,
                json_pack("{sI so}", "n",
                          (json_int_t)(json_get_integer(frame->header, "n") % MAX_JSON_INTEGER),
                          "bits", json_base64(bits, size)),
                NULL);
    free(bits);
}

void channel_plan_backfill(struct channel *channel)
{
    if (!intake_awaits_parents(channel->room->ledger, &channel->session->intake)) {
        channel->backfills = 0;
    } else if (!channel->awaits_done && !channel->backfilling &&
               channel->backfills < MAX_BACKFILLS && channel->state == CHANNEL_OPEN) {
        channel->backfilling = true;
        channel->exchange_at =
            hub_now(channel->session->hub) + (FIRST_BACKFILL_MS << channel->backfills++);
        hub_sweep_by(channel->session->hub, channel->exchange_at);
    }
}

static void receive_done(struct channel *channel)
{
    channel->awaits_done = false;
    channel->incoming = 0;
    if (channel->room->followed)
        hub_tick_by(channel->session->hub, channel->progress_at);
    access_end_probation(channel);
    if (channel->state != CHANNEL_OPEN)
        return;
    struct error ignored;
    if (channel->session->peer)
        membership_forget_denial(channel->room->ledger, channel->session->name, &ignored);
    send_want(channel);
    if (!channel->awaits_given)
        mend_tidy(channel->room->ledger, &ignored);
    channel_plan_backfill(channel);
}

/* Some news needs telling only once: a ban to the host whom it removes, and the user's leave. */
static void note_delivery(struct channel *channel)
{
    struct ledger *ledger = channel->room->ledger;
    struct error ignored;
    if (!channel->session->peer || channel->awaits_done || is_outdated(channel) ||
        !pusher_is_finished(channel) || pusher_is_in_doubt(&channel->pusher))
        return;
    if (channel->pusher.host_ban != NONE)
        hosts_note_told(ledger, channel->session->name, &ignored);
    else if (notes_is_closed(ledger) && !notes_has_said_farewell(ledger))
        notes_set(ledger, "farewell", json_true(), &ignored);
}

static void receive_waiting(struct channel *channel, const struct frame *frame)
{
    struct ledger *ledger = channel->room->ledger;
    struct error ignored;
    if (channel->session->peer && membership_rank(ledger, ledger_self(ledger)) >= RANK_MODERATOR)
        membership_note_waiting_report(ledger, &frame->lines, &ignored);
}

bool channel_receive(struct channel *channel, const struct frame *frame)
{
    if (frame->type != FRAME_EVENTS && !arrivals_flush(channel))
        return false;
    if (frame->type == FRAME_RETRY && channel->session->peer && channel->state == CHANNEL_DENIED)
        access_send_open(channel);
    if (frame->type == FRAME_DENIED && channel->session->peer)
        access_receive_denied(channel, frame);
    follow_room(channel);
    if (channel->state == CHANNEL_DENIED ||
        (channel->state == CHANNEL_OPENING && frame->type != FRAME_STATE))
        return true;
    if (frame->type != FRAME_EVENTS || json_get_integer(frame->header, "left") > 0)
        channel->progress_at = hub_now(channel->session->hub);
    switch (frame->type) {
    case FRAME_STATE:
        channel_receive_state(channel, frame);
        break;
    case FRAME_OFFER:
        receive_offer(channel, frame);
        break;
    case FRAME_HAVE:
        pusher_receive_have(channel, frame);
        break;
    case FRAME_EVENTS:
        arrivals_receive(channel, frame);
        break;
    case FRAME_ACK:
        pusher_receive_ack(channel, frame);
        break;
    case FRAME_DONE:
        receive_done(channel);
        break;
    case FRAME_WANT:
        if (may_push(channel))
            pusher_receive_want(channel, frame);
        break;
    case FRAME_GIVEN:
        channel->awaits_given = false;
        break;
    case FRAME_WAITING:
        receive_waiting(channel, frame);
        break;
    default:
        break;
    }
    if (frame->type == FRAME_ACK || frame->type == FRAME_DONE)
        note_delivery(channel);
    return true;
}

bool channel_may_send(const struct channel *channel)
{
    if (!channel->session->peer &&
        channel->checked_at != room_version(ledger_room(channel->room->ledger)))
        return true;
    return may_push(channel) &&
           (is_outdated(channel) || (!channel->held_until && pusher_has_work(channel)));
}

bool channel_next(struct channel *channel, struct buffer *out)
{
    struct error ignored;
    if (ledger_is_suspect(channel->room->ledger))
        ledger_refresh(channel->room->ledger, &ignored);
    follow_room(channel);
    return may_push(channel) && !channel->held_until && pusher_next(channel, out);
}

void channel_sweep(struct channel *channel, int64_t now)
{
    if (channel->session->is_paused || !arrivals_flush(channel))
        return;
    const int64_t quiet_from = channel->progress_at + SYNC_PERIOD_MS / 3;
    const bool is_busy = channel->awaits_done || channel->pusher.phase == PUSH_OFFERED ||
                         channel->pusher.phase == PUSH_STREAMING;
    if (now >= quiet_from)
        channel->incoming = 0;
    if (now < channel->exchange_at) {
        if (channel->backfilling)
            hub_sweep_by(channel->session->hub, channel->exchange_at);
    } else if (channel->state == CHANNEL_OPEN) {
        if (!is_busy || now >= quiet_from)
            channel_exchange(channel);
    } else if (channel->session->peer && now >= quiet_from) {
        access_send_open(channel);
    }
}

bool channel_is_synced(const struct channel *channel)
{
    return channel->state == CHANNEL_OPEN && !channel->awaits_done && !channel->awaits_given &&
           channel->arrivals.count == 0 && !channel->backfilling && !is_outdated(channel) &&
           pusher_is_finished(channel);
}
