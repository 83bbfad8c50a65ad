/* One room on one connection: the exchange of states, and what each frame leads to. */
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "data/replica/repair.h"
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

struct channel *channel_new(struct session *session, struct sync_room *room)
{
    struct channel *channel = NEW(struct channel);
    *channel = (struct channel){.session = session, .room = room, .exchange_at = NEVER};
    VEC_PUSH(session->channels, channel);
    VEC_PUSH(room->channels, channel);
    return channel;
}

void channel_free(struct channel *channel)
{
    sender_reset(channel);
    VEC_EACH (arrival, channel->arrivals)
        ingest_drop_batch(arrival->batch);
    VEC_FREE(channel->arrivals);
    ingest_forget(channel->room->store, &channel->session->source);
    VEC_DROP(channel->session->channels, channel);
    VEC_DROP(channel->room->channels, channel);
    channel->room->idle_since = syncer_now(channel->session->syncer);
    if (channel->room->followed)
        syncer_tick_by(channel->session->syncer, channel->room->idle_since);
    free(channel);
}

void channel_say(struct channel *channel, enum frame_type type, json_t *fields, struct buffer *body)
{
    struct buffer frame = {0};
    frame_add_header(&frame, type, store_id(channel->room->store), fields);
    if (body) {
        buffer_add(&frame, body->bytes, body->length);
        buffer_free(body);
    }
    channel->counts.bytes_out += frame.length;
    channel->session->syncer->activity++;
    session_queue(channel->session, channel->room, &frame);
}

static json_t *describe(struct channel *channel, bool with_heads)
{
    struct graph *graph = store_graph(channel->room->store);
    const index_list *extremities = graph_extremities(graph);
    const struct syncer *syncer = channel->session->syncer;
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
    if (syncer->is_interactive)
        json_object_set_new(fields, "batch", json_integer(INTERACTIVE_FRAME_EVENTS));
    /* Each state is answered by a pass that ends in "done". The dialling side keeps the period. */
    channel->awaits_done = true;
    channel->backfilling = false;
    channel->progress_at = syncer_now(syncer);
    channel->exchange_at = channel->session->peer && syncer->options.period
                               ? channel->progress_at + syncer->options.period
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
    const struct store *store = channel->room->store;
    return channel->sender.generation != store_generation(store) ||
           channel->sender.reshapes != room_reshapes(store_room(store)) ||
           channel->sender.host_ban != sender_host_ban(channel);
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
    sender_reset(channel);
    if (syncer_now(channel->session->syncer) >= channel->room->rests_until) {
        channel_exchange(channel);
        return;
    }
    channel->awaits_done = false;
    channel->exchange_at = channel->room->rests_until;
}

/* Starts at a random one, so that content which nobody has cannot crowd out the rest. */
static void send_want(struct channel *channel)
{
    struct store *store = channel->room->store;
    index_list nodes = {0};
    struct buffer body = {0};
    store_wanted(store, &nodes);
    if (nodes.count > 0) {
        const uint32_t start = random_below(store_random(store), nodes.count);
        for (uint32_t i = 0; i < MIN(nodes.count, MAX_WANTED); i++)
            frame_add_id(&body,
                         &graph_node(store_graph(store), nodes.at[(start + i) % nodes.count])->id);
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
        sender_reset(channel);
    struct digest digest;
    const bool equal =
        base64_read_exact(json_get_span(frame->header, "digest"), digest.bytes, KEY_BYTES) &&
        memcmp(digest.bytes, graph_digest(store_graph(channel->room->store)).bytes, KEY_BYTES) == 0;
    const bool covers = sender_hear(channel, frame->header);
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
        memcmp(digest.bytes, graph_digest(store_graph(channel->room->store)).bytes, KEY_BYTES) == 0;
    /* The dialling side may leave as soon as it hears "done". */
    if (!channel->session->peer)
        send_want(channel);
    sender_begin(channel, equal || covered);
}

static void receive_offer(struct channel *channel, const struct frame *frame)
{
    const struct graph *graph = store_graph(channel->room->store);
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
    if (!ingest_awaits_parents(channel->room->store, &channel->session->source)) {
        channel->backfills = 0;
    } else if (!channel->awaits_done && !channel->backfilling &&
               channel->backfills < MAX_BACKFILLS && channel->state == CHANNEL_OPEN) {
        channel->backfilling = true;
        channel->exchange_at =
            syncer_now(channel->session->syncer) + (FIRST_BACKFILL_MS << channel->backfills++);
        syncer_sweep_by(channel->session->syncer, channel->exchange_at);
    }
}

static void receive_done(struct channel *channel)
{
    channel->awaits_done = false;
    channel->incoming = 0;
    if (channel->room->followed)
        syncer_tick_by(channel->session->syncer, channel->progress_at);
    access_end_probation(channel);
    if (channel->state != CHANNEL_OPEN)
        return;
    struct error ignored;
    if (channel->session->peer)
        membership_forget_denial(channel->room->store, channel->session->name, &ignored);
    send_want(channel);
    if (!channel->awaits_given)
        repair_tidy(channel->room->store, &ignored);
    channel_plan_backfill(channel);
}

/* Some news needs telling only once: a ban to the host whom it removes, and the user's leave. */
static void note_delivery(struct channel *channel)
{
    struct store *store = channel->room->store;
    struct error ignored;
    if (!channel->session->peer || channel->awaits_done || is_outdated(channel) ||
        !sender_is_finished(channel) || sender_is_in_doubt(&channel->sender))
        return;
    if (channel->sender.host_ban != NONE)
        hosts_note_told(store, channel->session->name, &ignored);
    else if (notes_is_closed(store) && !notes_has_said_farewell(store))
        notes_set(store, "farewell", json_true(), &ignored);
}

static void receive_waiting(struct channel *channel, const struct frame *frame)
{
    struct store *store = channel->room->store;
    struct error ignored;
    if (channel->session->peer && membership_rank(store, store_self(store)) >= RANK_MODERATOR)
        membership_note_waiting_report(store, &frame->lines, &ignored);
}

bool channel_receive(struct channel *channel, const struct frame *frame)
{
    if (frame->type != FRAME_EVENTS && !receiver_flush(channel))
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
        channel->progress_at = syncer_now(channel->session->syncer);
    switch (frame->type) {
    case FRAME_STATE:
        channel_receive_state(channel, frame);
        break;
    case FRAME_OFFER:
        receive_offer(channel, frame);
        break;
    case FRAME_HAVE:
        sender_receive_have(channel, frame);
        break;
    case FRAME_EVENTS:
        receiver_receive(channel, frame);
        break;
    case FRAME_ACK:
        sender_receive_ack(channel, frame);
        break;
    case FRAME_DONE:
        receive_done(channel);
        break;
    case FRAME_WANT:
        if (may_push(channel))
            sender_receive_want(channel, frame);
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
        channel->checked_at != room_version(store_room(channel->room->store)))
        return true;
    return may_push(channel) &&
           (is_outdated(channel) || (!channel->held_until && sender_has_work(channel)));
}

bool channel_next(struct channel *channel, struct buffer *out)
{
    struct error ignored;
    if (store_is_suspect(channel->room->store))
        store_refresh(channel->room->store, &ignored);
    follow_room(channel);
    return may_push(channel) && !channel->held_until && sender_next(channel, out);
}

void channel_sweep(struct channel *channel, int64_t now)
{
    if (channel->session->is_paused || !receiver_flush(channel))
        return;
    const int64_t quiet_from = channel->progress_at + SYNC_PERIOD_MS / 3;
    const bool is_busy = channel->awaits_done || channel->sender.phase == SEND_OFFERED ||
                         channel->sender.phase == SEND_STREAMING;
    if (now >= quiet_from)
        channel->incoming = 0;
    if (now < channel->exchange_at) {
        if (channel->backfilling)
            syncer_sweep_by(channel->session->syncer, channel->exchange_at);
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
           sender_is_finished(channel);
}
