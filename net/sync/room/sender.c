#include "net/sync/room/sender.h"

#include "data/member/hosts.h"
#include "data/member/notes.h"
#include "net/sync/wire/timing.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/meg/difference.h"
#include "src/room/aftermath.h"

enum { FIRST_QUERY = 128, QUERY_GROWTH = 4, FULL_FRAME_BYTES = 256 * KIB, USUAL_COMPACTION = 3 };
/* An earlier release does not say which of the events that it wants it has lost. It gets this many
 * in case. */
enum { GUESSED_LOST = 16 };
_Static_assert((int)SENT_FRAME_EVENTS <= (int)LEAST_BURST,
               "a full frame must fit any relay's rate");

/* A pass goes from IDLE or LIVE, perhaps through QUERYING, to STREAMING, and then to LIVE. `plan`
 * is set exactly while it is QUERYING or STREAMING. */
enum phase { SEND_IDLE, SEND_QUERYING, SEND_STREAMING, SEND_LIVE };

/* Node numbers are those of `generation`. */
struct sender {
    struct route *route;
    enum phase phase;
    uint32_t generation, reshapes;
    /* The last event that a removed or dropped server is to get, or NONE. */
    uint32_t last_news;
    /* What the peer last said of itself. */
    VEC(struct event_id) heads;
    bool knows_heads;

    struct difference *plan;
    /* Another pass was asked for while this one was streaming. */
    bool again;
    index_list queried;
    uint32_t frame_events, query_size, plan_end, left;
    /* The next node to look at. */
    uint32_t cursor;
    /* Nodes that the peer has asked for. */
    index_list wanted;
    bool owes_given;

    /* Queries and frames of events are numbered. */
    int64_t queries, frames, acknowledged;
    /* A frame ends once it has this size. It starts small, until the link has proved quick. */
    size_t frame_bytes;
    int64_t awaits_ack_since;
    /* Since the pass began the peer has refused something; its last word is that it lacks a parent.
     */
    bool was_refused, lacks_parent;
    /* This pass is only to show that key's right; and the next, as last asked. */
    bool is_on_probation, next_is_on_probation;
    struct user_id doubted_key;
    uint32_t sent_in_pass, held;
};

static struct graph *graph_of(const struct sender *sender)
{
    return store_graph(sender->route->store);
}

static void drop_plan(struct sender *sender)
{
    difference_free(sender->plan);
    sender->plan = NULL;
    sender->left = 0;
    VEC_FREE(sender->queried);
}

static uint32_t current_last_news(const struct sender *sender)
{
    const struct route *route = sender->route;
    if (route->is_former)
        return graph_lookup(graph_of(sender), &route->news);
    return route->wire->is_dialled ? hosts_ban(route->store, route->wire->name) : NONE;
}

static bool is_in_doubt(const struct sender *sender)
{
    return sender->was_refused || sender->is_on_probation || sender->lacks_parent;
}

/* Such a pass sends only what its plan holds, and no new events after it. */
static bool is_limited(const struct sender *sender)
{
    return sender->is_on_probation || sender->last_news != NONE;
}

/* A relay has no user to show how far a message got, so it asks for no acknowledgement. */
static bool wants_acks(const struct sender *sender)
{
    return !sender->route->context->relay;
}

void sender_reset(struct sender *sender)
{
    const struct store *store = sender->route->store;
    drop_plan(sender);
    VEC_FREE(sender->heads);
    VEC_FREE(sender->wanted);
    *sender =
        (struct sender){.route = sender->route,
                        .generation = store_generation(store),
                        .reshapes = room_reshapes(store_room(store)),
                        .last_news = current_last_news(sender),
                        .frame_events = SENT_FRAME_EVENTS,
                        .frame_bytes = wants_acks(sender) ? SMALL_FRAME_BYTES : FULL_FRAME_BYTES,
                        .queries = sender->queries,
                        .frames = sender->frames,
                        .acknowledged = sender->acknowledged,
                        .owes_given = sender->owes_given,
                        .held = sender->generation == store_generation(store) ? sender->held : 0};
}

struct sender *sender_new(struct route *route)
{
    struct sender *sender = NEW(struct sender);
    sender->route = route;
    sender_reset(sender);
    return sender;
}

void sender_free(struct sender *sender)
{
    sender_reset(sender);
    free(sender);
}

/* Node numbers end with a generation, and a reshaped room may have new events below the cursor. */
bool sender_is_outdated(const struct sender *sender)
{
    const struct store *store = sender->route->store;
    return sender->generation != store_generation(store) ||
           sender->reshapes != room_reshapes(store_room(store)) ||
           sender->last_news != current_last_news(sender);
}

/* Rules out the peer's extremities that we have. True if that is all of them. */
static bool share_heads(struct sender *sender, struct difference *plan)
{
    bool all = sender->knows_heads;
    VEC_EACH (head, sender->heads) {
        const uint32_t node = graph_lookup(graph_of(sender), head);
        if (node == NONE)
            all = false;
        else if (plan)
            difference_share(plan, node);
    }
    return all;
}

bool sender_hear(struct sender *sender, const json_t *state)
{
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
    const bool covers = share_heads(sender, NULL);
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
        !is_in_doubt(sender) && !is_limited(sender))
        sender->held = sender->cursor;
}

static void end_pass(struct sender *sender)
{
    drop_plan(sender);
    sender->phase = SEND_LIVE;
    sender->cursor = sender->plan_end;
    note_held(sender);
    route_say(sender->route, FRAME_DONE, NULL, NULL);
}

static void query_or_stream(struct sender *sender)
{
    const bool is_exact = share_heads(sender, sender->plan);
    struct buffer body = {0};
    sender->queried.count = 0;
    for (uint32_t node; (is_exact || sender->queried.count < sender->query_size) &&
                        (node = difference_step(sender->plan)) != NONE;) {
        if (is_exact)
            continue;
        VEC_PUSH(sender->queried, node);
        frame_add_id(&body, &graph_node(graph_of(sender), node)->id);
    }
    if (sender->queried.count > 0) {
        sender->phase = SEND_QUERYING;
        sender->query_size = MIN(sender->query_size * QUERY_GROWTH, MAX_FRAME_IDS);
        route_say(sender->route, FRAME_QUERY, json_pack("{sI}", "n", (json_int_t)++sender->queries),
                  &body);
        return;
    }
    sender->phase = SEND_STREAMING;
    sender->cursor = difference_from(sender->plan, 0);
    for (uint32_t node = sender->cursor; node != NONE;
         node = difference_from(sender->plan, node + 1))
        sender->left++;
    wire_wake(sender->route->wire);
}

/* While the server doubts our right, what we wrote offline may be void, so only what could show
 * that right goes. The server of a removed member gets what it could read anyway, and the ban. */
static struct difference *plan_pass(const struct sender *sender)
{
    const struct room *room = store_room(sender->route->store);
    if (!is_limited(sender))
        return difference_new(graph_of(sender));
    index_list ends = {0};
    if (sender->last_news != NONE)
        VEC_PUSH(ends, sender->last_news);
    else
        aftermath_add_proof_of_right(room, room_find_user(room, &sender->doubted_key), &ends);
    struct difference *plan = difference_new_from(graph_of(sender), &ends);
    VEC_FREE(ends);
    return plan;
}

static void begin_pass(struct sender *sender, bool peer_has_all)
{
    sender->again = sender->phase == SEND_STREAMING && !peer_has_all;
    if (sender->again)
        return;
    drop_plan(sender);
    if (is_in_doubt(sender))
        sender->route->problem.message[0] = '\0';
    sender->was_refused = sender->lacks_parent = false;
    sender->is_on_probation = sender->next_is_on_probation;
    sender->sent_in_pass = 0;
    sender->plan_end = graph_size(graph_of(sender));
    if (peer_has_all) {
        sender->acknowledged = sender->frames;
        end_pass(sender);
        return;
    }
    sender->plan = plan_pass(sender);
    sender->query_size = FIRST_QUERY;
    query_or_stream(sender);
}

void sender_begin(struct sender *sender, bool peer_has_all, const struct user_id *doubted_key)
{
    sender->next_is_on_probation = doubted_key != NULL;
    if (doubted_key)
        sender->doubted_key = *doubted_key;
    begin_pass(sender, peer_has_all);
}

void sender_receive_have(struct sender *sender, const struct frame *frame)
{
    if (sender->phase != SEND_QUERYING || json_get_integer(frame->header, "n") != sender->queries)
        return;
    uint8_t bits[MAX_FRAME_IDS / 8];
    if (!base64_read_exact(json_get_span(frame->header, "bits"), bits,
                           (sender->queried.count + 7) / 8)) {
        wire_fail(sender->route->wire, "the answer to an offer has the wrong length");
        return;
    }
    for (uint32_t i = 0; i < sender->queried.count; i++)
        if (bits[i / 8] >> i % 8 & 1)
            difference_share(sender->plan, sender->queried.at[i]);
    sender->acknowledged = sender->frames;
    query_or_stream(sender);
}

/* The acknowledgement of a lone frame tells nothing of the link's rate. */
static void fit_frames_to_link(struct sender *sender)
{
    const int64_t now = route_now(sender->route);
    if (now - sender->awaits_ack_since >= QUICK_ACK_MS)
        sender->frame_bytes = MAX(sender->frame_bytes / 2, SMALL_FRAME_BYTES);
    else if (sender->acknowledged < sender->frames)
        sender->frame_bytes = MIN(sender->frame_bytes * 2, FULL_FRAME_BYTES);
    sender->awaits_ack_since = now;
}

void sender_receive_ack(struct sender *sender, const struct frame *frame)
{
    const int64_t number = json_get_integer(frame->header, "n"),
                  refused = json_get_integer(frame->header, "refused");
    sender->acknowledged = MAX(sender->acknowledged, MIN(number, sender->frames));
    fit_frames_to_link(sender);
    sender->was_refused |= refused > 0;
    sender->lacks_parent = json_get_flag(frame->header, "waiting");
    if (refused > 0)
        error_set(&sender->route->problem, "it refused events: %.*s", MAX_REASON_BYTES,
                  json_get_span(frame->header, "reason").bytes);
    /* The rest would lack its parents. The next exchange takes up from here. */
    if (refused > 0 && sender->phase == SEND_STREAMING)
        end_pass(sender);
    note_held(sender);
}

/* An event without its content helps only a peer that has lost the event. Earlier releases do not
 * say which those are. */
void sender_receive_want(struct sender *sender, const struct frame *frame)
{
    const bool says_lost = json_object_get(frame->header, "lost") != NULL;
    uint32_t guesses = says_lost ? 0 : GUESSED_LOST;
    sender->wanted.count = 0;
    sender->owes_given = true;
    for (uint32_t i = 0; i < frame->lines.count && sender->last_news == NONE; i++) {
        struct event_id id;
        const uint32_t node =
            event_id_parse(frame->lines.at[i], &id) ? graph_lookup(graph_of(sender), &id) : NONE;
        if (node == NONE)
            continue;
        const bool helps = i < json_get_integer(frame->header, "lost") ||
                           store_has_content(sender->route->store, node);
        if (helps || guesses > 0)
            VEC_PUSH(sender->wanted, node);
        guesses -= !helps && guesses > 0;
    }
    wire_wake(sender->route->wire);
}

/* The next node that the peer has asked for or lacks, or NONE. Nothing goes back where it came
 * from. */
static uint32_t take_node(struct sender *sender)
{
    if (sender->wanted.count > 0)
        return sender->wanted.at[--sender->wanted.count];
    while (sender->phase == SEND_STREAMING && sender->cursor != NONE) {
        const uint32_t node = sender->cursor;
        sender->cursor = difference_from(sender->plan, node + 1);
        sender->left--;
        if (store_origin(sender->route->store, node) != sender->route->wire->source.share.number)
            return node;
    }
    while (sender->phase == SEND_LIVE && !is_limited(sender) &&
           sender->cursor < graph_size(graph_of(sender)))
        if (store_origin(sender->route->store, sender->cursor++) !=
            sender->route->wire->source.share.number)
            return sender->cursor - 1;
    return NONE;
}

static void take_nodes(struct sender *sender, bool is_compact, index_list *nodes)
{
    const size_t most_bytes =
        MIN(sender->frame_bytes * (is_compact ? USUAL_COMPACTION : 1), FULL_FRAME_BYTES);
    size_t bytes = 0;
    nodes->count = 0;
    for (uint32_t node; nodes->count < sender->frame_events && bytes < most_bytes &&
                        (node = take_node(sender)) != NONE;) {
        if (graph_node(graph_of(sender), node)->retired)
            continue;
        VEC_PUSH(*nodes, node);
        bytes += store_line_bytes(sender->route->store, node);
    }
}

/* False if there are no events for one. */
static bool add_frame(struct sender *sender, struct buffer *out)
{
    struct route *route = sender->route;
    struct sync_context *context = route->context;
    const bool is_compact = route->wire->version >= FIRST_COMPACT_VERSION;
    const size_t start = out->length;
    take_nodes(sender, is_compact, &context->nodes);
    if (context->nodes.count == 0)
        return false;
    payload_make(&context->payload, route->store, &context->nodes, route->wire->version);
    const uint32_t count = context->payload.parts.count;
    if (count == 0)
        return false;
    if (sender->acknowledged == sender->frames)
        sender->awaits_ack_since = route_now(route);
    frame_add_events_header(out, route->room_name.text, ++sender->frames, sender->left,
                            wants_acks(sender), is_compact);
    buffer_add(out, context->payload.bytes.bytes, context->payload.bytes.length);
    sender->sent_in_pass += count;
    route->counts.sent += count;
    route->counts.bytes_out += out->length - start;
    context->totals.sent += count;
    return true;
}

bool sender_next(struct sender *sender, struct buffer *out)
{
    const bool has_frame = add_frame(sender, out);
    if (sender->owes_given && sender->wanted.count == 0) {
        sender->owes_given = false;
        route_say(sender->route, FRAME_GIVEN, NULL, NULL);
    }
    if (sender->phase == SEND_STREAMING && sender->cursor == NONE && sender->again) {
        sender->phase = SEND_IDLE;
        sender->knows_heads = false;
        begin_pass(sender, false);
    } else if (sender->phase == SEND_STREAMING && sender->cursor == NONE) {
        end_pass(sender);
    }
    note_held(sender);
    return has_frame;
}

bool sender_has_work(const struct sender *sender)
{
    return sender->owes_given || sender->phase == SEND_STREAMING ||
           (sender->phase == SEND_LIVE && !is_limited(sender) &&
            sender->cursor < graph_size(graph_of(sender)));
}

static bool is_finished(const struct sender *sender)
{
    if (sender->phase != SEND_LIVE || sender->owes_given ||
        sender->acknowledged != sender->frames ||
        sender->generation != store_generation(sender->route->store))
        return false;
    if (is_limited(sender))
        return true;
    for (uint32_t node = sender->cursor; node < graph_size(graph_of(sender)); node++)
        if (store_origin(sender->route->store, node) != sender->route->wire->source.share.number)
            return false;
    return true;
}

struct sender_status sender_status(const struct sender *sender)
{
    const bool is_current = sender->generation == store_generation(sender->route->store);
    return (struct sender_status){
        .is_in_pass = sender->phase == SEND_QUERYING || sender->phase == SEND_STREAMING,
        .is_finished = is_finished(sender),
        .was_refused = sender->was_refused,
        .is_in_doubt = is_in_doubt(sender),
        .last_news = is_current ? sender->last_news : NONE,
        .sent_on_probation = sender->is_on_probation ? sender->sent_in_pass : 0,
        .left = sender->left,
        .held = is_current ? sender->held : 0,
        .round_trips = (uint64_t)sender->queries + (sender->frames > 0),
    };
}

void sender_note_delivery(const struct sender *sender)
{
    struct store *store = sender->route->store;
    struct error error;
    bool ok = true;
    if (sender_is_outdated(sender) || !is_finished(sender) || is_in_doubt(sender))
        return;
    if (sender->last_news != NONE)
        ok = hosts_note_told(store, sender->route->wire->name, sender->last_news, &error);
    else if (notes_is_closed(store))
        ok = notes_say_farewell(store, &error);
    if (!ok)
        logger_failure("note a delivery", &error);
}
