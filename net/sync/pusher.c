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
    return ledger_graph(channel->room->ledger);
}

static void drop_plan(struct pusher *pusher)
{
    difference_free(pusher->plan);
    pusher->plan = NULL;
    pusher->left = 0;
    VEC_FREE(pusher->offered);
}

uint32_t pusher_host_ban(const struct channel *channel)
{
    return channel->session->peer ? hosts_ban(channel->room->ledger, channel->session->name) : NONE;
}

bool pusher_is_in_doubt(const struct pusher *pusher)
{
    return pusher->was_refused || pusher->is_on_probation || pusher->lacks_parent;
}

/* Such a pass sends only what its plan holds, and no new events after it. */
static bool is_limited(const struct pusher *pusher)
{
    return pusher->is_on_probation || pusher->host_ban != NONE;
}

void pusher_reset(struct channel *channel)
{
    struct pusher *pusher = &channel->pusher;
    const struct ledger *ledger = channel->room->ledger;
    drop_plan(pusher);
    VEC_FREE(pusher->heads);
    VEC_FREE(pusher->wanted);
    *pusher =
        (struct pusher){.generation = ledger_generation(ledger),
                        .reshapes = room_reshapes(ledger_room(ledger)),
                        .host_ban = pusher_host_ban(channel),
                        .frame_events = SENT_FRAME_EVENTS,
                        .offers = pusher->offers,
                        .frames = pusher->frames,
                        .acknowledged = pusher->acknowledged,
                        .owes_given = pusher->owes_given,
                        .held = pusher->generation == ledger_generation(ledger) ? pusher->held : 0};
}

/* Rules out the peer's extremities that we have. True if that is all of them. */
static bool share_heads(struct channel *channel, struct difference *plan)
{
    bool all = channel->pusher.knows_heads;
    VEC_EACH (head, channel->pusher.heads) {
        const uint32_t node = graph_lookup(graph_of(channel), head);
        if (node == NONE)
            all = false;
        else if (plan)
            difference_share(plan, node);
    }
    return all;
}

bool pusher_hear(struct channel *channel, const json_t *state)
{
    struct pusher *pusher = &channel->pusher;
    const json_t *heads = json_object_get(state, "heads");
    pusher->knows_heads = json_is_array(heads) && json_array_size(heads) <= MAX_FRAME_HEADS;
    const int64_t batch = json_get_integer(state, "batch");
    pusher->frame_events =
        batch > 0 && batch < SENT_FRAME_EVENTS ? (uint32_t)batch : SENT_FRAME_EVENTS;
    pusher->heads.count = 0;
    for (size_t i = 0; pusher->knows_heads && i < json_array_size(heads); i++) {
        struct event_id id;
        pusher->knows_heads = event_id_parse(json_span(json_array_get(heads, i)), &id);
        if (pusher->knows_heads)
            VEC_PUSH(pusher->heads, id);
    }
    const bool covers = share_heads(channel, NULL);
    /* Its extremities say nothing of frames that were still on their way. */
    if (json_get_integer(state, "seen") == pusher->frames)
        pusher->acknowledged = pusher->frames;
    else
        pusher->knows_heads = false;
    return covers;
}

static void note_held(struct pusher *pusher)
{
    if (pusher->phase == PUSH_LIVE && pusher->acknowledged == pusher->frames &&
        !pusher_is_in_doubt(pusher) && !is_limited(pusher))
        pusher->held = pusher->cursor;
}

static void end_pass(struct channel *channel)
{
    struct pusher *pusher = &channel->pusher;
    drop_plan(pusher);
    pusher->phase = PUSH_LIVE;
    pusher->cursor = pusher->plan_end;
    note_held(pusher);
    channel_say(channel, FRAME_DONE, NULL, NULL);
}

static void offer_or_stream(struct channel *channel)
{
    struct pusher *pusher = &channel->pusher;
    const bool is_exact = share_heads(channel, pusher->plan);
    struct buffer body = {0};
    pusher->offered.count = 0;
    for (uint32_t node; (is_exact || pusher->offered.count < pusher->offer_size) &&
                        (node = difference_step(pusher->plan)) != NONE;) {
        if (is_exact)
            continue;
        VEC_PUSH(pusher->offered, node);
        frame_add_id(&body, &graph_node(graph_of(channel), node)->id);
    }
    if (pusher->offered.count > 0) {
        pusher->phase = PUSH_OFFERED;
        pusher->offer_size = MIN(pusher->offer_size * OFFER_GROWTH, MAX_FRAME_IDS);
        channel_say(channel, FRAME_OFFER, json_pack("{sI}", "n", (json_int_t)++pusher->offers),
                    &body);
        return;
    }
    pusher->phase = PUSH_STREAMING;
    pusher->cursor = difference_from(pusher->plan, 0);
    for (uint32_t node = pusher->cursor; node != NONE;
         node = difference_from(pusher->plan, node + 1))
        pusher->left++;
    session_wake(channel->session);
}

/* On probation a backlog may be void, so only what could show our right goes. A removed host gets
 * what it could read anyway, and its ban. */
static struct difference *plan_pass(const struct channel *channel)
{
    const struct room *room = ledger_room(channel->room->ledger);
    if (!is_limited(&channel->pusher))
        return difference_new(graph_of(channel));
    index_list ends = {0};
    if (channel->pusher.host_ban != NONE)
        VEC_PUSH(ends, channel->pusher.host_ban);
    else
        aftermath_add_proof_of_right(room, room_find_user(room, &channel->key), &ends);
    struct difference *plan = difference_new_from(graph_of(channel), &ends);
    VEC_FREE(ends);
    return plan;
}

void pusher_begin(struct channel *channel, bool peer_has_all)
{
    struct pusher *pusher = &channel->pusher;
    pusher->again = pusher->phase == PUSH_STREAMING && !peer_has_all;
    if (pusher->again)
        return;
    drop_plan(pusher);
    if (pusher_is_in_doubt(pusher))
        channel->problem.message[0] = '\0';
    pusher->was_refused = pusher->lacks_parent = false;
    pusher->is_on_probation = channel->state == CHANNEL_PROBATION;
    pusher->sent_in_pass = 0;
    pusher->plan_end = graph_size(graph_of(channel));
    if (peer_has_all) {
        pusher->acknowledged = pusher->frames;
        end_pass(channel);
        return;
    }
    pusher->plan = plan_pass(channel);
    pusher->offer_size = FIRST_OFFER;
    offer_or_stream(channel);
}

void pusher_receive_have(struct channel *channel, const struct frame *frame)
{
    struct pusher *pusher = &channel->pusher;
    if (pusher->phase != PUSH_OFFERED || json_get_integer(frame->header, "n") != pusher->offers)
        return;
    uint8_t bits[MAX_FRAME_IDS / 8];
    if (!base64_read_exact(json_get_span(frame->header, "bits"), bits,
                           (pusher->offered.count + 7) / 8)) {
        session_fail(channel->session, "the answer to an offer has the wrong length");
        return;
    }
    for (uint32_t i = 0; i < pusher->offered.count; i++)
        if (bits[i / 8] >> i % 8 & 1)
            difference_share(pusher->plan, pusher->offered.at[i]);
    pusher->acknowledged = pusher->frames;
    offer_or_stream(channel);
}

void pusher_receive_ack(struct channel *channel, const struct frame *frame)
{
    struct pusher *pusher = &channel->pusher;
    const int64_t number = json_get_integer(frame->header, "n"),
                  refused = json_get_integer(frame->header, "refused");
    pusher->acknowledged = MAX(pusher->acknowledged, MIN(number, pusher->frames));
    pusher->was_refused |= refused > 0;
    pusher->lacks_parent = json_get_flag(frame->header, "waiting");
    if (refused > 0)
        error_set(&channel->problem, "it refused events: %.*s", MAX_REASON_BYTES,
                  json_get_span(frame->header, "reason").bytes);
    /* The rest would lack its parents. The next exchange takes up from here. */
    if (refused > 0 && pusher->phase == PUSH_STREAMING)
        end_pass(channel);
    note_held(pusher);
}

void pusher_receive_want(struct channel *channel, const struct frame *frame)
{
    struct pusher *pusher = &channel->pusher;
    pusher->wanted.count = 0;
    pusher->owes_given = true;
    VEC_EACH (line, frame->lines) {
        struct event_id id;
        const uint32_t node =
            event_id_parse(*line, &id) ? graph_lookup(graph_of(channel), &id) : NONE;
        if (node != NONE && pusher->host_ban == NONE)
            VEC_PUSH(pusher->wanted, node);
    }
    session_wake(channel->session);
}

/* The next node that the peer has asked for or lacks, or NONE. Nothing goes back where it came
 * from. */
static uint32_t take_node(struct channel *channel)
{
    struct pusher *pusher = &channel->pusher;
    if (pusher->wanted.count > 0)
        return pusher->wanted.at[--pusher->wanted.count];
    while (pusher->phase == PUSH_STREAMING && pusher->cursor != NONE) {
        const uint32_t node = pusher->cursor;
        pusher->cursor = difference_from(pusher->plan, node + 1);
        pusher->left--;
        if (ledger_origin(channel->room->ledger, node) != channel->session->intake.source.number)
            return node;
    }
    while (pusher->phase == PUSH_LIVE && !is_limited(pusher) &&
           pusher->cursor < graph_size(graph_of(channel)))
        if (ledger_origin(channel->room->ledger, pusher->cursor++) !=
            channel->session->intake.source.number)
            return pusher->cursor - 1;
    return NONE;
}

bool pusher_next(struct channel *channel, struct buffer *out)
{
    struct pusher *pusher = &channel->pusher;
    struct ledger *ledger = channel->room->ledger;
    const size_t start = out->length;
    uint32_t count = 0;
    for (uint32_t node; count < pusher->frame_events && out->length - start < FULL_FRAME_BYTES &&
                        (node = take_node(channel)) != NONE;) {
        if (graph_node(graph_of(channel), node)->retired || !ledger_add_line(ledger, node, out))
            continue;
        buffer_add_text(out, "\n");
        count++;
    }
    if (count > 0) {
        /* A relay has no user to show how far a message got, so it asks for no acknowledgement. */
        frame_insert_events_header(out, start, channel->room->name.text, ++pusher->frames,
                                   pusher->left, !channel->session->hub->options.is_relay);
        pusher->sent_in_pass += count;
        channel->counts.sent += count;
        channel->counts.bytes_out += out->length - start;
        channel->session->hub->totals.sent += count;
    }
    if (pusher->owes_given && pusher->wanted.count == 0) {
        pusher->owes_given = false;
        channel_say(channel, FRAME_GIVEN, NULL, NULL);
    }
    if (pusher->phase == PUSH_STREAMING && pusher->cursor == NONE && pusher->again) {
        pusher->phase = PUSH_IDLE;
        pusher->knows_heads = false;
        pusher_begin(channel, false);
    } else if (pusher->phase == PUSH_STREAMING && pusher->cursor == NONE) {
        end_pass(channel);
    }
    note_held(pusher);
    return count > 0;
}

bool pusher_has_work(const struct channel *channel)
{
    const struct pusher *pusher = &channel->pusher;
    return pusher->owes_given || pusher->phase == PUSH_STREAMING ||
           (pusher->phase == PUSH_LIVE && !is_limited(pusher) &&
            pusher->cursor < graph_size(graph_of(channel)));
}

bool pusher_is_finished(const struct channel *channel)
{
    const struct pusher *pusher = &channel->pusher;
    if (pusher->phase != PUSH_LIVE || pusher->owes_given ||
        pusher->acknowledged != pusher->frames ||
        pusher->generation != ledger_generation(channel->room->ledger))
        return false;
    if (is_limited(pusher))
        return true;
    for (uint32_t node = pusher->cursor; node < graph_size(graph_of(channel)); node++)
        if (ledger_origin(channel->room->ledger, node) != channel->session->intake.source.number)
            return false;
    return true;
}
