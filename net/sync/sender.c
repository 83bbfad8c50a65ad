/* Sends the peer what it lacks. A peer that has an event has its ancestors. So if we know its
 * extremities, we know the difference at once; otherwise we offer our latest IDs in batches that
 * grow fourfold, and each one that it has rules out all behind it. */
#include "data/replica/hosts.h"
#include "net/sync/state.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"

enum { FIRST_OFFER = 128, OFFER_GROWTH = 4, FULL_FRAME_BYTES = 256 * KIB, MAX_REASON_BYTES = 300 };

static struct graph *graph_of(const struct channel *channel)
{
    return store_graph(channel->room->store);
}

static void drop_plan(struct sender *sender)
{
    difference_free(sender->plan);
    sender->plan = NULL;
    sender->left = 0;
    VEC_FREE(sender->offered);
}

uint32_t sender_host_ban(const struct channel *channel)
{
    return channel->session->peer ? hosts_ban(channel->room->store, channel->session->name) : NONE;
}

bool sender_is_in_doubt(const struct sender *sender)
{
    return sender->was_refused || sender->is_on_probation || sender->lacks_parent;
}

/* Such a pass sends only what its plan holds, and no new events after it. */
static bool is_limited(const struct sender *sender)
{
    return sender->is_on_probation || sender->host_ban != NONE;
}

void sender_reset(struct channel *channel)
{
    struct sender *sender = &channel->sender;
    const struct store *store = channel->room->store;
    drop_plan(sender);
    VEC_FREE(sender->heads);
    VEC_FREE(sender->wanted);
    *sender =
        (struct sender){.generation = store_generation(store),
                        .reshapes = room_reshapes(store_room(store)),
                        .host_ban = sender_host_ban(channel),
                        .frame_events = SENT_FRAME_EVENTS,
                        .offers = sender->offers,
                        .frames = sender->frames,
                        .acknowledged = sender->acknowledged,
                        .owes_given = sender->owes_given,
                        .held = sender->generation == store_generation(store) ? sender->held : 0};
}

/* Rules out the peer's extremities that we have. True if that is all of them. */
static bool share_heads(struct channel *channel, struct difference *plan)
{
    bool all = channel->sender.knows_heads;
    VEC_EACH (head, channel->sender.heads) {
        const uint32_t node = graph_lookup(graph_of(channel), head);
        if (node == NONE)
            all = false;
        else if (plan)
            difference_share(plan, node);
    }
    return all;
}

bool sender_hear(struct channel *channel, const json_t *state)
{
    struct sender *sender = &channel->sender;
    const json_t *heads = json_object_get(state, "heads");
    sender->knows_heads = json_is_array(heads) && json_array_size(heads) <= MAX_FRAME_HEADS;
    const int64_t batch = json_get_integer(state, "batch");
    sender->frame_events =
        batch > 0 && batch < SENT_FRAME_EVENTS ? (uint32_t)batch : SENT_FRAME_EVENTS;
    sender->heads.count = 0;
    for (size_t i = 0; sender->knows_heads && i < json_array_size(heads); i++) {
        struct event_id id;
        sender->knows_heads = event_id_parse(json_span(json_array_get(heads, i)), &id);
        if (sender->knows_heads)
            VEC_PUSH(sender->heads, id);
    }
    const bool covers = share_heads(channel, NULL);
    /* Its extremities say nothing of frames that were still on their way. */
    if (json_get_integer(state, "seen") == sender->frames)
        sender->acknowledged = sender->frames;
    else
        sender->knows_heads = false;
    return covers;
}

static void note_held(struct sender *sender)
{
    if (sender->phase == SEND_LIVE && sender->acknowledged == sender->frames &&
        !sender_is_in_doubt(sender) && !is_limited(sender))
        sender->held = sender->cursor;
}

static void end_pass(struct channel *channel)
{
    struct sender *sender = &channel->sender;
    drop_plan(sender);
    sender->phase = SEND_LIVE;
    sender->cursor = sender->plan_end;
    note_held(sender);
    channel_say(channel, FRAME_DONE, NULL, NULL);
}

static void offer_or_stream(struct channel *channel)
{
    struct sender *sender = &channel->sender;
    const bool is_exact = share_heads(channel, sender->plan);
    struct buffer body = {0};
    sender->offered.count = 0;
    for (uint32_t node; (is_exact || sender->offered.count < sender->offer_size) &&
                        (node = difference_step(sender->plan)) != NONE;) {
        if (is_exact)
            continue;
        VEC_PUSH(sender->offered, node);
        frame_add_id(&body, &graph_node(graph_of(channel), node)->id);
    }
    if (sender->offered.count > 0) {
        sender->phase = SEND_OFFERED;
        sender->offer_size = MIN(sender->offer_size * OFFER_GROWTH, MAX_FRAME_IDS);
        channel_say(channel, FRAME_OFFER, json_pack("{sI}", "n", (json_int_t)++sender->offers),
                    &body);
        return;
    }
    sender->phase = SEND_STREAMING;
    sender->cursor = difference_from(sender->plan, 0);
    for (uint32_t node = sender->cursor; node != NONE;
         node = difference_from(sender->plan, node + 1))
        sender->left++;
    session_wake(channel->session);
}

/* On probation a backlog may be void, so only what could show our right goes. A removed host gets
 * what it could read anyway, and its ban. */
static struct difference *plan_pass(const struct channel *channel)
{
    const struct room *room = store_room(channel->room->store);
    if (!is_limited(&channel->sender))
        return difference_new(graph_of(channel));
    index_list ends = {0};
    if (channel->sender.host_ban != NONE)
        VEC_PUSH(ends, channel->sender.host_ban);
    else
        aftermath_add_proof_of_right(room, room_find_user(room, &channel->key), &ends);
    struct difference *plan = difference_new_from(graph_of(channel), &ends);
    VEC_FREE(ends);
    return plan;
}

void sender_begin(struct channel *channel, bool peer_has_all)
{
    struct sender *sender = &channel->sender;
    sender->again = sender->phase == SEND_STREAMING && !peer_has_all;
    if (sender->again)
        return;
    drop_plan(sender);
    if (sender_is_in_doubt(sender))
        channel->problem.message[0] = '\0';
    sender->was_refused = sender->lacks_parent = false;
    sender->is_on_probation = channel->state == CHANNEL_PROBATION;
    sender->sent_in_pass = 0;
    sender->plan_end = graph_size(graph_of(channel));
    if (peer_has_all) {
        sender->acknowledged = sender->frames;
        end_pass(channel);
        return;
    }
    sender->plan = plan_pass(channel);
    sender->offer_size = FIRST_OFFER;
    offer_or_stream(channel);
}

void sender_receive_have(struct channel *channel, const struct frame *frame)
{
    struct sender *sender = &channel->sender;
    if (sender->phase != SEND_OFFERED || json_get_integer(frame->header, "n") != sender->offers)
        return;
    uint8_t bits[MAX_FRAME_IDS / 8];
    if (!base64_read_exact(json_get_span(frame->header, "bits"), bits,
                           (sender->offered.count + 7) / 8)) {
        session_fail(channel->session, "the answer to an offer has the wrong length");
        return;
    }
    for (uint32_t i = 0; i < sender->offered.count; i++)
        if (bits[i / 8] >> i % 8 & 1)
            difference_share(sender->plan, sender->offered.at[i]);
    sender->acknowledged = sender->frames;
    offer_or_stream(channel);
}

void sender_receive_ack(struct channel *channel, const struct frame *frame)
{
    struct sender *sender = &channel->sender;
    const int64_t number = json_get_integer(frame->header, "n"),
                  refused = json_get_integer(frame->header, "refused");
    sender->acknowledged = MAX(sender->acknowledged, MIN(number, sender->frames));
    sender->was_refused |= refused > 0;
    sender->lacks_parent = json_get_flag(frame->header, "waiting");
    if (refused > 0)
        error_set(&channel->problem, "it refused events: %.*s", MAX_REASON_BYTES,
                  json_get_span(frame->header, "reason").bytes);
    /* The rest would lack its parents. The next exchange takes up from here. */
    if (refused > 0 && sender->phase == SEND_STREAMING)
        end_pass(channel);
    note_held(sender);
}

void sender_receive_want(struct channel *channel, const struct frame *frame)
{
    struct sender *sender = &channel->sender;
    sender->wanted.count = 0;
    sender->owes_given = true;
    VEC_EACH (line, frame->lines) {
        struct event_id id;
        const uint32_t node =
            event_id_parse(*line, &id) ? graph_lookup(graph_of(channel), &id) : NONE;
        if (node != NONE && sender->host_ban == NONE)
            VEC_PUSH(sender->wanted, node);
    }
    session_wake(channel->session);
}

/* The next node that the peer has asked for or lacks, or NONE. Nothing goes back where it came
 * from. */
static uint32_t take_node(struct channel *channel)
{
    struct sender *sender = &channel->sender;
    if (sender->wanted.count > 0)
        return sender->wanted.at[--sender->wanted.count];
    while (sender->phase == SEND_STREAMING && sender->cursor != NONE) {
        const uint32_t node = sender->cursor;
        sender->cursor = difference_from(sender->plan, node + 1);
        sender->left--;
        if (store_origin(channel->room->store, node) != channel->session->source.share.number)
            return node;
    }
    while (sender->phase == SEND_LIVE && !is_limited(sender) &&
           sender->cursor < graph_size(graph_of(channel)))
        if (store_origin(channel->room->store, sender->cursor++) !=
            channel->session->source.share.number)
            return sender->cursor - 1;
    return NONE;
}

bool sender_next(struct channel *channel, struct buffer *out)
{
    struct sender *sender = &channel->sender;
    struct store *store = channel->room->store;
    const size_t start = out->length;
    uint32_t count = 0;
    for (uint32_t node; count < sender->frame_events && out->length - start < FULL_FRAME_BYTES &&
                        (node = take_node(channel)) != NONE;) {
        if (graph_node(graph_of(channel), node)->retired || !store_add_line(store, node, out))
            continue;
        buffer_add_text(out, "\n");
        count++;
    }
    if (count > 0) {
        /* A relay has no user to show how far a message got, so it asks for no acknowledgement. */
        frame_insert_events_header(out, start, channel->room->name.text, ++sender->frames,
                                   sender->left, !channel->session->syncer->options.is_relay);
        sender->sent_in_pass += count;
        channel->counts.sent += count;
        channel->counts.bytes_out += out->length - start;
        channel->session->syncer->totals.sent += count;
    }
    if (sender->owes_given && sender->wanted.count == 0) {
        sender->owes_given = false;
        channel_say(channel, FRAME_GIVEN, NULL, NULL);
    }
    if (sender->phase == SEND_STREAMING && sender->cursor == NONE && sender->again) {
        sender->phase = SEND_IDLE;
        sender->knows_heads = false;
        sender_begin(channel, false);
    } else if (sender->phase == SEND_STREAMING && sender->cursor == NONE) {
        end_pass(channel);
    }
    note_held(sender);
    return count > 0;
}

bool sender_has_work(const struct channel *channel)
{
    const struct sender *sender = &channel->sender;
    return sender->owes_given || sender->phase == SEND_STREAMING ||
           (sender->phase == SEND_LIVE && !is_limited(sender) &&
            sender->cursor < graph_size(graph_of(channel)));
}

bool sender_is_finished(const struct channel *channel)
{
    const struct sender *sender = &channel->sender;
    if (sender->phase != SEND_LIVE || sender->owes_given ||
        sender->acknowledged != sender->frames ||
        sender->generation != store_generation(channel->room->store))
        return false;
    if (is_limited(sender))
        return true;
    for (uint32_t node = sender->cursor; node < graph_size(graph_of(channel)); node++)
        if (store_origin(channel->room->store, node) != channel->session->source.share.number)
            return false;
    return true;
}
