#include "net/sync/sync_task.h"

#include "data/member/actions.h"
#include "data/member/notes.h"
#include "net/sync/wire/timing.h"
#include "net/sync/wire/url.h"
#include "src/room/link_finder.h"

enum {
    /* Less than this may be pings, which are no progress. */
    LEAST_TRAFFIC = 400,
    /* Once one address has answered, those that have not yet connected get this long. */
    GRACE_MS = 500,
};

void sync_task_start(struct sync_task *task, enum sync_task_kind kind, struct syncer *syncer,
                     struct store *store, const char *address)
{
    *task = (struct sync_task){.kind = kind,
                               .syncer = syncer,
                               .store = store,
                               .owes_farewell = notes_is_closed(store) &&
                                                store_partner(store) == NONE &&
                                                !notes_has_said_farewell(store),
                               .progress_at = syncer_now(syncer),
                               .succeeded_at = NEVER};
    syncer_pursue(syncer, store, address, NULL);
}

bool sync_task_start_join(struct sync_task *task, struct syncer *syncer, struct span link,
                          const char *nick, struct error *error)
{
    *task = (struct sync_task){.kind = TASK_JOIN,
                               .syncer = syncer,
                               .nick = copy_string(nick),
                               .started_at = syncer_now(syncer),
                               .progress_at = syncer_now(syncer),
                               .succeeded_at = NEVER};
    struct url url;
    if (!link_find(link, &task->link, error))
        return false;
    /* A later version may add addresses of other kinds. */
    bool has_address = task->link.addresses.count == 0;
    VEC_EACH (address, task->link.addresses)
        has_address |= url_parse(*address, &url, error);
    if (!has_address)
        return FAIL_AT(error, "the link is mistyped");
    task->store = replica_open(syncer_replica(syncer), &task->link.room, error);
    if (!task->store)
        return false;
    task->preview =
        preview_new(&task->link.room, task->link.invitation, store_options(task->store)->user);
    syncer_start_preview(syncer, task->store, task->preview);
    syncer_pursue(syncer, task->store, NULL, &task->link);
    return true;
}

void sync_task_free(struct sync_task *task)
{
    if (task->preview) {
        syncer_pursue(task->syncer, task->store, NULL, NULL);
        syncer_end_preview(task->syncer, task->store, task->preview);
    }
    preview_free(task->preview);
    link_free(&task->link);
    free(task->nick);
    *task = (struct sync_task){0};
}

struct tally {
    uint32_t succeeded, connecting, working;
};

static void add_peer(struct sync_task *task, const struct peer_status *peer, struct tally *tally,
                     struct buffer *problems)
{
    const bool synced = peer->state == PEER_SYNCED && !peer->problem[0];
    bool succeeded = peer->state == PEER_SYNCED;
    if (task->kind == TASK_DELIVER)
        succeeded = peer->delivered;
    else if (task->kind == TASK_SYNC)
        succeeded = synced && peer->delivered;
    tally->succeeded += succeeded;
    /* A link is often used before its new onion service has been published. */
    const bool may_appear = task->kind == TASK_JOIN && peer->state == PEER_WAITING &&
                            peer->is_unpublished &&
                            syncer_now(task->syncer) - task->started_at < ONION_HANDSHAKE_MS;
    tally->connecting += peer->state == PEER_CONNECTING || may_appear;
    task->awaits_tor |= !succeeded && url_is_onion(peer->name);
    /* A peer that lacked a parent is about to ask for it. */
    if (!peer->cannot_store)
        tally->working += peer->state == PEER_SYNCING || (synced && !peer->delivered);
    if (!succeeded)
        buffer_printf(problems, "%s%s: %s", problems->length ? "; " : "", peer->name,
                      peer->problem[0] ? peer->problem : "no answer");
    task->addresses++;
    task->was_answered |= peer->state >= PEER_DENIED;
    task->was_denied |= peer->state == PEER_DENIED;
    task->incoming += peer->incoming;
    task->outgoing += peer->outgoing;
    task->counts.received += peer->counts.received;
    task->counts.sent += peer->counts.sent;
    task->counts.bytes_in += peer->counts.bytes_in;
    task->counts.bytes_out += peer->counts.bytes_out;
    task->counts.round_trips = MAX(task->counts.round_trips, peer->counts.round_trips);
}

static const char *why_no_address(const struct sync_task *task)
{
    if (syncer_is_offline(task->syncer))
        return "--offline touches no network";
    if (notes_is_closed(task->store) && task->kind != TASK_JOIN)
        return "you have left this room";
    if (task->kind == TASK_SYNC)
        return "the room has no address here; give one, such as ws://HOST:PORT";
    return "there is no address to try";
}

static struct tally take_stock(struct sync_task *task)
{
    peer_status_list peers = {0};
    struct tally tally = {0};
    struct buffer problems = {0};
    task->counts = (struct sync_counts){0};
    task->awaits_tor = false;
    task->addresses = task->incoming = task->outgoing = 0;
    syncer_settle_addresses(task->syncer, task->store);
    syncer_peers(task->syncer, task->store, &peers);
    VEC_EACH (peer, peers)
        if (peer->dialled)
            add_peer(task, peer, &tally, &problems);
    /* These get a fair chance, and their failure is no news. */
    peers.count = 0;
    if (task->kind == TASK_DELIVER || task->kind == TASK_SYNC)
        syncer_former_peers(task->syncer, task->store, &peers);
    VEC_EACH (peer, peers) {
        tally.connecting += peer->state == PEER_CONNECTING;
        tally.working += peer->state == PEER_SYNCING;
    }
    error_set(&task->problem, "%s",
              task->addresses > 0 ? buffer_text(&problems) : why_no_address(task));
    buffer_free(&problems);
    VEC_FREE(peers);
    return tally;
}

/* A replica that already has the invitation can join with nobody to ask. */
static bool finish_join(struct sync_task *task, bool fetched)
{
    const struct room *room = store_room(task->store);
    if (!fetched && (task->was_denied || room_find_user(room, &task->link.invitation->id) == NONE))
        return FAIL_AT(&task->problem, "cannot fetch the room");
    return action_join(task->store, &task->link, task->nick, &task->problem);
}

/* Whether bytes have moved, though no frame may be whole yet. Each step of a handshake counts. */
static bool has_traffic(struct sync_task *task)
{
    const uint64_t traffic = syncer_traffic(task->syncer, task->store);
    const bool has_moved = traffic >= task->traffic + (task->was_answered ? LEAST_TRAFFIC : 1);
    if (has_moved || traffic < task->traffic)
        task->traffic = traffic;
    return has_moved;
}

static int64_t patience(const struct sync_task *task)
{
    if (task->awaits_tor)
        return ONION_HANDSHAKE_MS;
    /* A proxy takes a frame at once, and passes it on at its own pace. */
    const int64_t unseen =
        (int64_t)MIN(task->counts.bytes_out, SMALL_FRAME_BYTES + MAX_EVENT_BYTES);
    return (task->kind <= TASK_FETCH ? DELIVERY_PATIENCE_MS : SYNC_PATIENCE_MS) +
           TRANSFER_MS(unseen);
}

enum sync_task_state sync_task_poll(struct sync_task *task)
{
    const int64_t now = syncer_now(task->syncer);
    const uint64_t bytes_before = task->counts.bytes_in, sent_before = task->counts.sent;
    const struct tally tally = take_stock(task);
    const bool has_moved = has_traffic(task) || task->counts.bytes_in != bytes_before;
    /* A delivery does not stay for a long catch-up in the other direction. */
    if (task->counts.sent != sent_before ||
        (has_moved && (task->kind != TASK_DELIVER || tally.succeeded == 0)))
        task->progress_at = now;
    /* One who has left is turned away as soon as a peer knows it. */
    if (task->owes_farewell && notes_has_said_farewell(task->store)) {
        task->problem.message[0] = '\0';
        return TASK_DONE;
    }
    task->succeeded_at = tally.succeeded > 0 ? MIN(task->succeeded_at, now) : NEVER;
    const bool in_time = now - task->progress_at < patience(task);
    if (in_time &&
        (tally.working > 0 || (tally.connecting > 0 && now - GRACE_MS < task->succeeded_at)))
        return TASK_RUNNING;
    if (task->kind >= TASK_SYNC && !store_sync(task->store, &task->problem))
        return TASK_FAILED;
    bool ok = tally.succeeded > 0;
    if (task->kind == TASK_JOIN)
        ok = finish_join(task, ok);
    return ok ? TASK_DONE : TASK_FAILED;
}
