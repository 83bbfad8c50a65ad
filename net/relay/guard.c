#include "net/relay/guard.h"

#include <stdlib.h>
#include <sys/param.h>

#include "net/process/folder_watcher.h"
#include "net/relay/disk_probe.h"
#include "net/relay/hosted.h"
#include "src/base/logger.h"

enum {
    /* A room's files and its place in memory, beside its events. */
    ROOM_BYTES = 16 * KIB,
    /* Measuring a folder takes a look at each file, so in between what is taken in is added up. */
    MEASURE_MS = 600000,
    QUICKEST_MEASURE_MS = 1000,
    PAUSE_PER_MS_MEASURING = 50
};

struct guard {
    struct guard_options options;
    struct syncer *syncer;
    struct address_book addresses;
    struct folder_watcher *dropped_watcher;
    uint64_t measured, added;
    int64_t measured_at, may_measure_at;
    struct disk_probe probe;
};

static int64_t now(void)
{
    return system_clock.steady(&system_clock);
}

static void measure(struct guard *guard)
{
    const int64_t start = now();
    if (start < guard->may_measure_at)
        return;
    guard->measured = hosted_total_bytes(guard->options.home);
    guard->added = 0;
    guard->measured_at = now();
    guard->may_measure_at =
        guard->measured_at +
        MAX(QUICKEST_MEASURE_MS, PAUSE_PER_MS_MEASURING * (guard->measured_at - start));
}

uint64_t guard_used_bytes(struct guard *guard)
{
    if (guard->options.cluster)
        return cluster_used_bytes(guard->options.cluster);
    if (guard->measured_at == 0 || now() - guard->measured_at >= MEASURE_MS)
        measure(guard);
    return guard->measured + guard->added;
}

/* New rooms and files stop first, so that those who are here can go on talking. */
static bool has_space(struct guard *guard, enum load load, uint64_t bytes)
{
    const uint64_t quota = guard->options.total_quota;
    uint64_t allowed = quota - quota / 8;
    if (load == LOAD_MESSAGES || load == LOAD_DEFENCE)
        allowed = load == LOAD_DEFENCE ? quota + quota / 16 : quota;
    if (quota == 0 || guard_used_bytes(guard) + bytes <= allowed)
        return true;
    if (!guard->options.cluster)
        measure(guard);
    return guard_used_bytes(guard) + bytes <= allowed;
}

static const char *charge(void *context, const char *address, enum load load, uint64_t bytes)
{
    struct guard *guard = context;
    const uint64_t cost = bytes + (load == LOAD_ROOM ? ROOM_BYTES : 0);
    if (!has_space(guard, load, cost))
        return load == LOAD_ROOM || load == LOAD_FILE
                   ? "the relay is too full for a new room or a file"
                   : "the relay has reached its total quota";
    if (!address_book_may_store(&guard->addresses, address, cost, now()))
        return "your address has stored as much here as it may in a day";
    if (bytes > 0) {
        guard->added += cost;
        address_book_charge(&guard->addresses, address, cost);
    }
    return NULL;
}

static const char *enter(void *context, const char *address)
{
    struct guard *guard = context;
    return address_book_enter(&guard->addresses, address, now())
               ? NULL
               : "your address has as many connections as it may";
}

static void leave(void *context, const char *address)
{
    address_book_leave(&((struct guard *)context)->addresses, address);
}

static bool is_dropped(void *context, const struct room_id *room)
{
    return hosted_is_dropped(((struct guard *)context)->options.home, room);
}

static void note_use(void *context, struct store *store)
{
    const struct guard *guard = context;
    hosted_note_use(guard->options.home, store_id(store));
    if (guard->options.cluster)
        cluster_note_use(guard->options.cluster, store);
}

struct relay_limits guard_limits(struct guard *guard)
{
    return (struct relay_limits){guard, enter, leave, charge, is_dropped, note_use};
}

static bool enter_lobby(void *context, const char *address)
{
    if (address_book_start_waiting(&((struct guard *)context)->addresses, address, now()))
        return true;
    logger_once("%s: closed a socket: its address has as many as it may", address);
    return false;
}

static void leave_lobby(void *context, const char *address)
{
    address_book_stop_waiting(&((struct guard *)context)->addresses, address);
}

struct lobby_limits guard_lobby_limits(struct guard *guard)
{
    return (struct lobby_limits){guard, enter_lobby, leave_lobby};
}

static bool evict_dropped(void *context, const string_list *names)
{
    (void)names;
    const struct guard *guard = context;
    room_id_list rooms = {0};
    struct error error;
    const struct replica *replica = syncer_replica(guard->syncer);
    const bool ok = hosted_list_dropped(guard->options.home, &rooms, &error);
    if (!ok)
        logger_failure("see which rooms are dropped", &error);
    VEC_EACH (room, rooms) {
        if (!replica_find(replica, room) && !replica_holds(replica, room))
            continue;
        if (guard->options.cluster)
            cluster_evict(guard->options.cluster, room);
        else
            syncer_evict(guard->syncer, room);
    }
    VEC_FREE(rooms);
    return ok;
}

bool guard_serve(struct guard *guard, struct syncer *syncer, struct error *error)
{
    struct buffer path = {0};
    guard->syncer = syncer;
    if (!evict_dropped(guard, NULL))
        return FAIL(error, "cannot read the folder " DROPPED_FOLDER " in %s",
                    guard->options.home->folder->path);
    buffer_printf(&path, "%s/" DROPPED_FOLDER, guard->options.home->folder->path);
    guard->dropped_watcher = folder_watcher_new(path.bytes, evict_dropped, guard);
    buffer_free(&path);
    return true;
}

const char *guard_trouble(struct guard *guard)
{
    if (!disk_probe_is_good(&guard->probe, guard->options.home->rooms->path, now()))
        return "it cannot write to its disk";
    if (!has_space(guard, LOAD_MESSAGES, PROBE_BYTES))
        return "the relay has reached its total quota";
    return guard->options.cluster ? cluster_trouble(guard->options.cluster) : NULL;
}

struct guard *guard_new(const struct guard_options *options)
{
    struct guard *guard = NEW(struct guard);
    *guard = (struct guard){.options = *options, .addresses.limits = options->each_address};
    return guard;
}

void guard_free(struct guard *guard)
{
    if (!guard)
        return;
    folder_watcher_free(guard->dropped_watcher);
    disk_probe_free(&guard->probe);
    address_book_free(&guard->addresses);
    free(guard);
}
