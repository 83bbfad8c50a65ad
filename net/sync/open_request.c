#include "net/sync/open_request.h"

#include "data/offers/private_rooms.h"
#include "data/replica/ingest.h"
#include "net/sync/room/access.h"
#include "src/base/logger.h"

/* A denial takes this long, so that its timing does not tell whether the room is there. */
enum { DENIAL_MS = 100 };

/* As a denial: there is none. */
#define NOT_DENIED DENIAL_COUNT

struct request {
    struct wire *wire;
    const struct frame *frame;
    struct user_id key;
    /* NULL unless the root came along. */
    struct event *root;
    /* The key is a member's in another room here, which the frame names. */
    bool has_origin;
    /* Words for the denial, or NULL. */
    const char *detail;
};

/* Whoever can show the root is no stranger to the room. */
static struct event *read_root(const struct frame *frame)
{
    struct error why_not;
    struct event *root = frame->lines.count > 0 ? event_parse(frame->lines.at[0], &why_not) : NULL;
    if (root && root->parent_count == 0 && ID_EQUAL(&root->room, &frame->room) &&
        event_check_signature(root, &why_not))
        return root;
    event_free(root);
    return NULL;
}

static enum denial judge_creation(const struct request *request)
{
    const struct syncer_options *options = &wire_context(request->wire)->options;
    if (!request->root || !options->is_relay)
        return DENIED_UNKNOWN;
    if (!request->has_origin &&
        !allow_list_includes(options->allow_list, &request->key,
                             json_get_span(request->frame->header, "token")))
        return DENIED_NO_CREATION;
    return NOT_DENIED;
}

/* Makes no file for a room that is nowhere. `*store` is set only if the room is ready, and stays
 * NULL if its files cannot be opened. */
static enum room_state open_room(const struct sync_context *context, struct room_table *rooms,
                                 const struct room_id *id, bool may_be_new, struct store **store)
{
    const struct syncer_options *options = &context->options;
    const struct upstream *upstream = &options->upstream;
    struct replica *replica = context->replica;
    enum room_state state = ROOM_READY;
    struct error error;
    *store = NULL;
    if (options->limits.is_dropped && options->limits.is_dropped(options->limits.context, id))
        return ROOM_DROPPED;
    if (!replica_find(replica, id) && !replica_holds(replica, id))
        state = upstream->find ? upstream->find(upstream->context, id) : ROOM_ABSENT;
    if (state != ROOM_READY && !(state == ROOM_ABSENT && may_be_new))
        return state;
    struct store *opened = replica_open(replica, id, &error);
    if (!opened) {
        logger_failure("open a room", &error);
        return ROOM_READY;
    }
    room_table_touch(rooms, opened);
    state = upstream->prepare ? upstream->prepare(upstream->context, opened) : ROOM_READY;
    *store = state == ROOM_READY ? opened : NULL;
    return state;
}

static enum denial create_room(struct request *request, struct store *store)
{
    struct error error;
    request->detail = context_charge(wire_context(request->wire), wire_name(request->wire),
                                     LOAD_ROOM, request->root->line.length);
    if (request->detail)
        return DENIED_UNAVAILABLE;
    if (store_begin(store, &error)) {
        ingest_submit(store, wire_source(request->wire), request->root, 0);
        request->root = NULL;
        if (store_commit(store, &error))
            return NOT_DENIED;
    }
    logger_failure("make a room", &error);
    return DENIED_UNAVAILABLE;
}

/* Whoever shows the root may at least send what shows their right. */
static enum denial decide(struct request *request, struct store *store)
{
    if (private_rooms_is_shut(store))
        return DENIED_UNKNOWN;
    if (graph_size(store_graph(store)) > 0)
        return request->root || access_may_read(store, &request->key) ? NOT_DENIED : DENIED_UNKNOWN;
    const enum denial denial = judge_creation(request);
    if (denial != NOT_DENIED)
        return denial;
    return create_room(request, store);
}

/* ROOM_READY once it is known whether there is an origin. */
static enum room_state check_origin(struct request *request, struct room_table *rooms)
{
    const struct sync_context *context = wire_context(request->wire);
    struct room_id id;
    struct store *origin;
    if (!context->options.members_create || judge_creation(request) != DENIED_NO_CREATION ||
        replica_holds(context->replica, &request->frame->room) ||
        !room_id_parse(json_get_span(request->frame->header, "member_of"), &id))
        return ROOM_READY;
    const enum room_state state = open_room(context, rooms, &id, false, &origin);
    request->has_origin =
        origin && room_rank(store_room(origin), room_find_user(store_room(origin), &request->key)) >
                      RANK_NONE;
    return state == ROOM_PENDING || state == ROOM_UNREACHABLE ? state : ROOM_READY;
}

/* Asks the limits first, so that a relay that is full makes no file. */
static bool may_create(struct request *request)
{
    if (judge_creation(request) != NOT_DENIED)
        return false;
    request->detail =
        context_charge(wire_context(request->wire), wire_name(request->wire), LOAD_ROOM, 0);
    return !request->detail;
}

static enum open_outcome answer(struct request *request, struct room_table *rooms,
                                struct store **store)
{
    const struct sync_context *context = wire_context(request->wire);
    const int64_t asked_at = context_now(context);
    enum room_state state = check_origin(request, rooms);
    if (state == ROOM_READY)
        state = open_room(context, rooms, &request->frame->room, may_create(request), store);
    if (state == ROOM_PENDING)
        return OPEN_AWAITS_UPSTREAM;
    enum denial denial = DENIED_UNAVAILABLE;
    if (state != ROOM_ABSENT)
        request->detail =
            state == ROOM_UNREACHABLE ? context_upstream_refusal(context, NULL, 0) : NULL;
    if (state == ROOM_READY && *store)
        denial = decide(request, *store);
    else if (state == ROOM_DROPPED)
        denial = DENIED_DROPPED;
    else if (state == ROOM_ABSENT && !request->detail)
        denial = judge_creation(request);
    if (denial == NOT_DENIED)
        return OPEN_GRANTED;
    wire_hold(request->wire, asked_at + DENIAL_MS);
    access_deny(request->wire, &request->frame->room, denial, request->detail);
    return state == ROOM_UNREACHABLE ? OPEN_POSTPONED : OPEN_DENIED;
}

enum open_outcome open_request_judge(struct wire *wire, struct room_table *rooms,
                                     const struct frame *frame, struct store **store,
                                     struct user_id *key)
{
    if (!user_id_parse(json_get_span(frame->header, "key"), key) ||
        !proof_holds(json_get_span(frame->header, "proof"), key, OPEN_PURPOSE, &frame->room,
                     wire_binding(wire))) {
        wire_fail(wire, "the proof of the key does not hold on this connection");
        return OPEN_FORGED;
    }
    if (!replica_preload(wire_context(wire)->replica, &frame->room, wire_slice_end(wire)))
        return OPEN_LOADING;
    struct request request = {wire, frame, *key, read_root(frame), false, NULL};
    const enum open_outcome outcome = answer(&request, rooms, store);
    event_free(request.root);
    return outcome;
}
