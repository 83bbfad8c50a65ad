#include "net/sync/relay/relaying.h"

#include <string.h>
#include <sys/param.h>

#include "data/replica/ingest.h"
#include "net/sync/relay/sleepers.h"
#include "src/base/logger.h"
#include "src/room/expiry.h"

enum { USE_NOTE_MS = 3600000, WOKEN_AT_ONCE = 8 };

struct open_room {
    struct store *store;
    int connections;
    int64_t used_at, note_due_at;
    /* As one that holds messages which are to expire. */
    bool is_marked;
};

struct relaying {
    struct replica *replica;
    struct relay_options options;
    /* Those that are in memory. */
    struct map rooms;
    sleeper_list sleepers;
    struct error over_rate;
};

struct relaying *relaying_new(struct replica *replica, const struct relay_options *options)
{
    if (!options)
        return NULL;
    struct relaying *relay = NEW(struct relaying);
    *relay = (struct relaying){.replica = replica, .options = *options};
    error_set(&relay->over_rate,
              "the connection is over its rate of %u events a second; the rest goes later",
              options->events_per_second);
    sleepers_find(replica, &relay->sleepers);
    return relay;
}

void relaying_free(struct relaying *relay)
{
    if (!relay)
        return;
    VEC_EACH (slot, relay->rooms.slots)
        free(slot->value);
    map_free(&relay->rooms);
    VEC_FREE(relay->sleepers);
    free(relay);
}

static int64_t now(const struct relaying *relay)
{
    const struct clock *clock = replica_options(relay->replica)->clock;
    return clock->steady(clock);
}

static const struct relay_options *options_of(const struct relaying *relay)
{
    static const struct relay_options none;
    return relay ? &relay->options : &none;
}

static const char *upstream_refusal(const struct relaying *relay, struct store *store,
                                    size_t event_bytes)
{
    const struct upstream *upstream = &options_of(relay)->upstream;
    return upstream->refusal ? upstream->refusal(upstream->context, store, event_bytes) : NULL;
}

static const char *charge(const struct relaying *relay, const char *address, enum load load,
                          uint64_t bytes)
{
    const struct relay_limits *limits = &options_of(relay)->limits;
    return limits->charge ? limits->charge(limits->context, address, load, bytes) : NULL;
}

const char *relaying_enter(struct relaying *relay, const char *address)
{
    const struct relay_limits *limits = &options_of(relay)->limits;
    return limits->enter ? limits->enter(limits->context, address) : NULL;
}

void relaying_leave(struct relaying *relay, const char *address)
{
    const struct relay_limits *limits = &options_of(relay)->limits;
    if (limits->leave)
        limits->leave(limits->context, address);
}

static bool is_within_rate(const struct relaying *relay, struct event_rate *rate, uint32_t events)
{
    const double per_second = relay->options.events_per_second;
    const int64_t at = now(relay);
    rate->debt = MAX(0, rate->debt - per_second * (double)(at - rate->drained_at) / 1000);
    rate->drained_at = at;
    if (per_second > 0 && rate->debt + events > MAX(LEAST_BURST, per_second * BURST_SECONDS))
        return false;
    rate->debt += events;
    return true;
}

const char *relaying_charge_events(struct relaying *relay, const char *address,
                                   struct event_rate *rate, struct store *store,
                                   const span_list *lines, bool *is_postponed)
{
    static const char message_type[] = "\"" ENCRYPTED_TYPE "\"";
    size_t bytes = 0, largest = 0;
    enum load load = LOAD_DEFENCE;
    if (!relay)
        return NULL;
    if (!is_within_rate(relay, rate, lines->count))
        return relay->over_rate.message;
    VEC_EACH (line, *lines) {
        bytes += line->length + 1;
        largest = MAX(largest, line->length);
        if (load == LOAD_DEFENCE &&
            memmem(line->bytes, line->length, message_type, strlen(message_type)))
            load = LOAD_MESSAGES;
    }
    const char *reason = upstream_refusal(relay, store, largest);
    *is_postponed |= reason != NULL;
    return reason ? reason : charge(relay, address, load, bytes);
}

const char *relaying_charge_file(struct relaying *relay, const char *address, struct store *store,
                                 const struct blob *blob)
{
    const char *reason = relaying_outage(relay, store);
    /* One that is listed there has been paid for. */
    if (reason || json_object_get(store_note(store, FILES_NOTE), event_id_text(&blob->event).text))
        return reason;
    return charge(relay, address, LOAD_FILE, file_stored_size(&blob->label));
}

/* `*store` is set only if the room is ready, and stays NULL if its files cannot be opened. */
static enum room_state open_room(struct relaying *relay, const struct room_id *id, bool may_be_new,
                                 struct store **store)
{
    const struct relay_limits *limits = &relay->options.limits;
    const struct upstream *upstream = &relay->options.upstream;
    enum room_state state = ROOM_READY;
    struct error error;
    *store = NULL;
    if (limits->is_dropped && limits->is_dropped(limits->context, id))
        return ROOM_DROPPED;
    if (!replica_find(relay->replica, id) && !replica_holds(relay->replica, id))
        state = upstream->find ? upstream->find(upstream->context, id) : ROOM_ABSENT;
    if (state != ROOM_READY && !(state == ROOM_ABSENT && may_be_new))
        return state;
    struct store *opened = replica_open(relay->replica, id, &error);
    if (!opened) {
        logger_failure("open a room", &error);
        return ROOM_READY;
    }
    relaying_use_room(relay, opened, 0);
    state = upstream->prepare ? upstream->prepare(upstream->context, opened) : ROOM_READY;
    *store = state == ROOM_READY ? opened : NULL;
    return state;
}

/* A request may name another room here that its key is a member of. ROOM_READY once it is known
 * whether that gives it the right. */
static enum room_state judge_creation(struct relaying *relay, const struct room_request *request,
                                      bool *may_create)
{
    struct room_id id;
    struct store *other;
    *may_create = request->root && allow_list_includes(relay->options.allow_list, request->key,
                                                       json_get_span(request->header, "token"));
    if (*may_create || !request->root || !relay->options.members_create ||
        replica_holds(relay->replica, request->room) ||
        !room_id_parse(json_get_span(request->header, "member_of"), &id))
        return ROOM_READY;
    const enum room_state state = open_room(relay, &id, false, &other);
    *may_create = other && room_rank(store_room(other),
                                     room_find_user(store_room(other), request->key)) > RANK_NONE;
    return state == ROOM_PENDING || state == ROOM_UNREACHABLE ? state : ROOM_READY;
}

static enum request_answer create_room(struct relaying *relay, struct room_request *request)
{
    struct error error;
    request->detail = charge(relay, request->address, LOAD_ROOM, request->root->line.length);
    if (request->detail)
        return REQUEST_FAILED;
    if (store_begin(request->store, &error)) {
        ingest_submit(request->store, request->source, request->root, 0);
        request->root = NULL;
        if (store_commit_later(request->store, &error))
            return REQUEST_CREATED;
    }
    logger_failure("make a room", &error);
    return REQUEST_FAILED;
}

enum request_answer relaying_open_room(struct relaying *relay, struct room_request *request)
{
    const enum request_answer refusal = request->root ? REQUEST_MAY_NOT_CREATE : REQUEST_UNKNOWN;
    bool may_create;
    enum room_state state = judge_creation(relay, request, &may_create);
    /* This is asked first, so that a relay that is full makes no file. */
    const char *why_full = may_create ? charge(relay, request->address, LOAD_ROOM, 0) : NULL;
    if (state == ROOM_READY)
        state = open_room(relay, request->room, may_create && !why_full, &request->store);
    switch (state) {
    case ROOM_PENDING:
        return REQUEST_PENDING;
    case ROOM_DROPPED:
        return REQUEST_DROPPED;
    case ROOM_UNREACHABLE:
        request->detail = relaying_outage(relay, NULL);
        return REQUEST_POSTPONED;
    case ROOM_ABSENT:
        request->detail = why_full;
        return why_full ? REQUEST_FAILED : refusal;
    case ROOM_READY:
        break;
    }
    if (!request->store)
        return REQUEST_FAILED;
    if (graph_size(store_graph(request->store)) > 0)
        return REQUEST_FOUND;
    return may_create ? create_room(relay, request) : refusal;
}

static void note_use(const struct relaying *relay, struct open_room *room)
{
    const struct relay_limits *limits = &relay->options.limits;
    if (!limits->note_use || now(relay) < room->note_due_at)
        return;
    room->note_due_at = now(relay) + USE_NOTE_MS;
    limits->note_use(limits->context, room->store);
}

void relaying_use_room(struct relaying *relay, struct store *store, int change)
{
    if (!relay)
        return;
    struct open_room *room = map_get(&relay->rooms, store_id(store));
    if (!room) {
        room = NEW(struct open_room);
        room->store = store;
        map_set(&relay->rooms, store_id(store), room);
    }
    room->used_at = now(relay);
    room->connections += change;
    if (change > 0)
        note_use(relay, room);
}

void relaying_heed_expiry(struct relaying *relay, const struct store *store)
{
    struct open_room *room = relay && expiry_next(store_room(store)) != NEVER
                                 ? map_get(&relay->rooms, store_id(store))
                                 : NULL;
    if (!room || room->is_marked)
        return;
    room->is_marked = true;
    sleepers_mark(store);
}

int64_t relaying_wake_sleepers(struct relaying *relay)
{
    struct room_id id;
    struct store *store;
    if (!relay)
        return NEVER;
    const struct clock *clock = replica_options(relay->replica)->clock;
    for (uint32_t i = 0;
         i < WOKEN_AT_ONCE && sleepers_take(&relay->sleepers, clock->wall(clock), &id); i++) {
        if (replica_holds(relay->replica, &id))
            open_room(relay, &id, false, &store);
        struct open_room *room = map_get(&relay->rooms, &id);
        if (room)
            room->is_marked = true;
    }
    return sleepers_next(&relay->sleepers);
}

void relaying_close_room(struct relaying *relay, struct store *store)
{
    struct open_room *room = map_get(&relay->rooms, store_id(store));
    relaying_heed_expiry(relay, store);
    if (room && room->is_marked)
        sleepers_add(&relay->sleepers, store);
    free(room);
    map_set(&relay->rooms, store_id(store), NULL);
    replica_close(relay->replica, store);
}

bool relaying_close_idle_rooms(struct relaying *relay)
{
    if (!relay)
        return false;
    const struct upstream *upstream = &relay->options.upstream;
    store_list idle = {0};
    VEC_EACH (slot, relay->rooms.slots) {
        struct open_room *room = slot->value;
        if (room && room->connections > 0)
            note_use(relay, room);
        else if (room && now(relay) - room->used_at >= relay->options.idle_time)
            VEC_PUSH(idle, room->store);
    }
    VEC_EACH (store, idle)
        if (!upstream->release || upstream->release(upstream->context, *store))
            relaying_close_room(relay, *store);
    VEC_FREE(idle);
    return relay->rooms.count > 0;
}

void relaying_list_rooms(const struct relaying *relay, store_list *stores)
{
    if (!relay)
        return;
    VEC_EACH (slot, relay->rooms.slots)
        if (slot->value)
            VEC_PUSH(*stores, ((const struct open_room *)slot->value)->store);
}

bool relaying_has_upstream(const struct relaying *relay)
{
    return options_of(relay)->upstream.stored != NULL;
}

const char *relaying_outage(const struct relaying *relay, struct store *store)
{
    return upstream_refusal(relay, store, 0);
}

uint32_t relaying_stored(const struct relaying *relay, struct store *store)
{
    const struct upstream *upstream = &options_of(relay)->upstream;
    return upstream->stored ? upstream->stored(upstream->context, store)
                            : graph_size(store_graph(store));
}

uint32_t relaying_confirmed(const struct relaying *relay, struct store *store)
{
    return relaying_outage(relay, store) ? relaying_stored(relay, store)
                                         : graph_size(store_graph(store));
}

enum upstream_answer relaying_move_file(const struct relaying *relay, struct store *store,
                                        const struct blob *blob, bool keeps, struct error *error)
{
    const struct upstream *upstream = &options_of(relay)->upstream;
    if (!upstream->move_file)
        return keeps ? UPSTREAM_DONE : UPSTREAM_CANNOT;
    return upstream->move_file(upstream->context, store, blob, keeps, error);
}

bool relaying_drop_kept(const struct relaying *relay, struct store *store, event_id_list *events)
{
    const struct upstream *upstream = &options_of(relay)->upstream;
    return !upstream->drop_kept || upstream->drop_kept(upstream->context, store, events);
}

void relaying_tell(const struct relaying *relay, struct store *store, struct span lines)
{
    relay->options.upstream.tell(relay->options.upstream.context, store, lines);
}
