#include "net/sync/open_request.h"

#include "data/replica/ingest.h"
#include "net/sync/access.h"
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
    bool is_sponsored;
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
    const struct syncer_options *options = context_options(wire_context(request->wire));
    if (!request->root || !options->is_relay)
        return DENIED_UNKNOWN;
    if (!request->is_sponsored &&
        !allow_list_includes(options->allow_list, &request->key,
                             json_get_span(request->frame->header, "token")))
        return DENIED_NO_CREATION;
    return NOT_DENIED;
}

/* NULL if the room is not there and may not be made. */
static struct store *open_store(const struct request *request)
{
    const struct sync_context *context = wire_context(request->wire);
    struct replica *replica = context_replica(context);
    struct error error;
    if (!context_options(context)->upstream.prepare && judge_creation(request) != NOT_DENIED &&
        !replica_holds(replica, &request->frame->room))
        return NULL;
    struct store *store = replica_open(replica, &request->frame->room, &error);
    if (!store)
        logger_failure("open a room", &error);
    return store;
}

static enum denial create_room(struct request *request, struct store *store)
{
    struct error error;
    if (store_begin(store, &error)) {
        ingest_offer(store, wire_source(request->wire), request->root, 0);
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
    if (store && graph_size(store_graph(store)) > 0)
        return request->root || access_may_read(store, &request->key) ? NOT_DENIED : DENIED_UNKNOWN;
    const enum denial denial = judge_creation(request);
    if (denial != NOT_DENIED)
        return denial;
    return store ? create_room(request, store) : DENIED_UNAVAILABLE;
}

/* False if the sponsoring room has yet to come from an upstream. */
static bool check_sponsor(struct request *request, struct room_table *rooms)
{
    const struct sync_context *context = wire_context(request->wire);
    const struct syncer_options *options = context_options(context);
    struct replica *replica = context_replica(context);
    struct room_id id;
    struct error error;
    if (!options->members_create || judge_creation(request) != DENIED_NO_CREATION ||
        replica_holds(replica, &request->frame->room) ||
        !room_id_parse(json_get_span(request->frame->header, "member_of"), &id))
        return true;
    if (!options->upstream.prepare && !replica_holds(replica, &id))
        return true;
    struct store *sponsor = replica_open(replica, &id, &error);
    if (!sponsor) {
        logger_failure("open a room", &error);
        return true;
    }
    room_table_touch(rooms, sponsor);
    if (options->upstream.prepare && !options->upstream.prepare(options->upstream.context, sponsor))
        return false;
    const struct room *room = store_room(sponsor);
    request->is_sponsored = room_rank(room, room_find_user(room, &request->key)) > RANK_NONE;
    return true;
}

static enum open_outcome answer(struct request *request, struct room_table *rooms,
                                struct store **store)
{
    const struct sync_context *context = wire_context(request->wire);
    const struct upstream *upstream = &context_options(context)->upstream;
    const int64_t asked_at = context_now(context);
    if (!check_sponsor(request, rooms))
        return OPEN_AWAITS_UPSTREAM;
    *store = open_store(request);
    if (*store)
        room_table_touch(rooms, *store);
    if (*store && upstream->prepare && !upstream->prepare(upstream->context, *store))
        return OPEN_AWAITS_UPSTREAM;
    const enum denial denial = decide(request, *store);
    if (denial == NOT_DENIED)
        return OPEN_GRANTED;
    wire_hold(request->wire, asked_at + DENIAL_MS);
    access_deny(request->wire, &request->frame->room, denial);
    return OPEN_DENIED;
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
    if (!replica_preload(context_replica(wire_context(wire)), &frame->room, wire_slice_end(wire)))
        return OPEN_LOADING;
    struct request request = {wire, frame, *key, read_root(frame), false};
    const enum open_outcome outcome = answer(&request, rooms, store);
    event_free(request.root);
    return outcome;
}
