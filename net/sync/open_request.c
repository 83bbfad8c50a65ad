#include "net/sync/open_request.h"

#include "data/offers/private_rooms.h"
#include "net/sync/room/access.h"
#include "src/base/logger.h"

/* A denial takes this long, so that its timing does not tell whether the room is there. */
enum { DENIAL_MS = 100 };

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

/* A user's replica serves only the rooms that it has. */
static enum request_answer open_own_room(struct replica *replica, struct room_request *request)
{
    struct error error;
    if (!replica_find(replica, request->room) && !replica_holds(replica, request->room))
        return REQUEST_UNKNOWN;
    request->store = replica_open(replica, request->room, &error);
    if (!request->store) {
        logger_failure("open a room", &error);
        return REQUEST_FAILED;
    }
    return graph_size(store_graph(request->store)) > 0 ? REQUEST_FOUND : REQUEST_UNKNOWN;
}

/* Whoever shows the root may at least send what shows their right. */
static bool may_enter(const struct room_request *request)
{
    return !private_rooms_is_shut(request->store) &&
           (request->root || access_may_read(request->store, request->key));
}

static enum open_outcome answer(struct wire *wire, struct room_request *request)
{
    static const enum denial denials[] = {[REQUEST_FOUND] = DENIED_UNKNOWN,
                                          [REQUEST_UNKNOWN] = DENIED_UNKNOWN,
                                          [REQUEST_MAY_NOT_CREATE] = DENIED_NO_CREATION,
                                          [REQUEST_DROPPED] = DENIED_DROPPED,
                                          [REQUEST_FAILED] = DENIED_UNAVAILABLE,
                                          [REQUEST_POSTPONED] = DENIED_UNAVAILABLE};
    const struct sync_context *context = wire->context;
    const int64_t asked_at = context_now(context);
    const enum request_answer found = context->relay ? relaying_open_room(context->relay, request)
                                                     : open_own_room(context->replica, request);
    if (found == REQUEST_PENDING)
        return OPEN_AWAITS_UPSTREAM;
    if (found == REQUEST_CREATED || (found == REQUEST_FOUND && may_enter(request)))
        return OPEN_GRANTED;
    wire_hold(wire, asked_at + DENIAL_MS);
    if (found != REQUEST_FOUND || !access_deny_link(wire, request->store, request->key))
        access_deny(wire, request->room, denials[found], request->detail);
    return found == REQUEST_POSTPONED ? OPEN_POSTPONED : OPEN_DENIED;
}

enum open_outcome open_request_judge(struct wire *wire, const struct frame *frame,
                                     struct store **store, struct user_id *key)
{
    if (!user_id_parse(json_get_span(frame->header, "key"), key) ||
        !proof_holds(json_get_span(frame->header, "proof"), key, OPEN_PURPOSE, &frame->room,
                     wire->binding)) {
        wire_fail(wire, "the proof of the key does not hold on this connection");
        return OPEN_FORGED;
    }
    if (!replica_preload(wire->context->replica, &frame->room, wire->slice_end))
        return OPEN_LOADING;
    struct room_request request = {.address = wire->name,
                                   .room = &frame->room,
                                   .key = key,
                                   .header = frame->header,
                                   .source = &wire->source,
                                   .root = read_root(frame)};
    const enum open_outcome outcome = answer(wire, &request);
    *store = request.store;
    event_free(request.root);
    return outcome;
}
