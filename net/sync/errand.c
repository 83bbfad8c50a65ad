#include "net/sync/errand.h"

#include "data/replica/actions.h"
#include "data/replica/notes.h"
#include "net/sync/url.h"

enum {
    DELIVERY_PATIENCE_MS = 3000,
    SYNC_PATIENCE_MS = 15000,
    /* Once one address has answered, those that have not yet connected get this long. */
    GRACE_MS = 500,
};

void errand_start(struct errand *errand, enum errand_kind kind, struct hub *hub,
                  struct ledger *ledger, const char *address)
{
    *errand = (struct errand){.kind = kind,
                              .hub = hub,
                              .ledger = ledger,
                              .owes_farewell =
                                  notes_is_closed(ledger) && !notes_has_said_farewell(ledger),
                              .progress_at = hub_now(hub),
                              .succeeded_at = NEVER};
    hub_pursue(hub, ledger, address, NULL);
}

bool errand_start_join(struct errand *errand, struct hub *hub, struct span link, const char *nick,
                       struct error *error)
{
    *errand = (struct errand){.kind = ERRAND_JOIN,
                              .hub = hub,
                              .nick = copy_string(nick),
                              .progress_at = hub_now(hub),
                              .succeeded_at = NEVER};
    struct url url;
    if (!link_parse(link, &errand->link, error))
        return false;
    /* A later version may add addresses of other kinds. */
    bool has_address = errand->link.addresses.count == 0;
    VEC_EACH (address, errand->link.addresses)
        has_address |= url_parse(*address, &url, error);
    if (!has_address)
        return FAIL_AT(error, "the link is mistyped");
    errand->ledger = replica_open(hub_replica(hub), &errand->link.room, error);
    if (errand->ledger)
        hub_pursue(hub, errand->ledger, NULL, &errand->link);
    return errand->ledger != NULL;
}

void errand_free(struct errand *errand)
{
    if (errand->kind == ERRAND_JOIN && errand->ledger)
        hub_pursue(errand->hub, errand->ledger, NULL, NULL);
    link_free(&errand->link);
    free(errand->nick);
    *errand = (struct errand){0};
}

struct tally {
    uint32_t succeeded, connecting, working;
};

static void add_peer(struct errand *errand, const struct peer_status *peer, struct tally *tally,
                     struct buffer *problems)
{
    const bool synced = peer->state == PEER_SYNCED && !peer->problem[0];
    bool succeeded = peer->state == PEER_SYNCED;
    if (errand->kind == ERRAND_DELIVER)
        succeeded = peer->delivered;
    else if (errand->kind == ERRAND_SYNC)
        succeeded = synced && peer->delivered;
    tally->succeeded += succeeded;
    tally->connecting += peer->state == PEER_CONNECTING;
    /* A peer that lacked a parent is about to ask for it. */
    if (!peer->cannot_store)
        tally->working += peer->state == PEER_SYNCING || (synced && !peer->delivered);
    if (!succeeded)
        buffer_printf(problems, "%s%s: %s", problems->length ? "; " : "", peer->name,
                      peer->problem[0] ? peer->problem : "no answer");
    errand->addresses++;
    errand->was_answered |= peer->state >= PEER_DENIED;
    errand->was_denied |= peer->state == PEER_DENIED;
    errand->incoming += peer->incoming;
    errand->outgoing += peer->outgoing;
    errand->counts.received += peer->counts.received;
    errand->counts.sent += peer->counts.sent;
    errand->counts.bytes_in += peer->counts.bytes_in;
    errand->counts.bytes_out += peer->counts.bytes_out;
    errand->counts.round_trips = MAX(errand->counts.round_trips, peer->counts.round_trips);
}

static struct tally take_stock(struct errand *errand)
{
    peer_status_list peers = {0};
    struct tally tally = {0};
    struct buffer problems = {0};
    errand->counts = (struct sync_counts){0};
    errand->addresses = errand->incoming = errand->outgoing = 0;
    hub_peers(errand->hub, errand->ledger, &peers);
    VEC_EACH (peer, peers)
        if (peer->dialled)
            add_peer(errand, peer, &tally, &problems);
    error_set(&errand->problem, "%s",
              errand->addresses > 0         ? buffer_text(&problems)
              : hub_is_offline(errand->hub) ? "--offline touches no network"
              : notes_is_closed(errand->ledger) && errand->kind != ERRAND_JOIN
                  ? "you have left this room"
              : errand->kind == ERRAND_SYNC
                  ? "the room has no address here; give one, such as ws://HOST:PORT"
                  : "there is no address to try");
    buffer_free(&problems);
    VEC_FREE(peers);
    return tally;
}

/* A replica that already has the invitation can join with nobody to ask. */
static bool finish_join(struct errand *errand, bool fetched)
{
    const struct room *room = ledger_room(errand->ledger);
    if (!fetched &&
        (errand->was_denied || room_find_user(room, &errand->link.invitation->id) == NONE))
        return FAIL_AT(&errand->problem, "cannot fetch the room");
    return action_join(errand->ledger, &errand->link, errand->nick, &errand->problem);
}

enum errand_state errand_poll(struct errand *errand)
{
    const int64_t now = hub_now(errand->hub);
    const uint64_t bytes_before = errand->counts.bytes_in, sent_before = errand->counts.sent;
    const struct tally tally = take_stock(errand);
    /* A delivery does not stay for a long catch-up in the other direction. */
    if (errand->counts.sent != sent_before ||
        (errand->counts.bytes_in != bytes_before &&
         (errand->kind != ERRAND_DELIVER || tally.succeeded == 0)))
        errand->progress_at = now;
    /* One who has left is turned away as soon as a peer knows it. */
    if (errand->owes_farewell && notes_has_said_farewell(errand->ledger)) {
        errand->problem.message[0] = '\0';
        return ERRAND_DONE;
    }
    errand->succeeded_at = tally.succeeded > 0 ? MIN(errand->succeeded_at, now) : NEVER;
    const bool in_time = now - errand->progress_at <
                         (errand->kind <= ERRAND_FETCH ? DELIVERY_PATIENCE_MS : SYNC_PATIENCE_MS);
    if (in_time &&
        (tally.working > 0 || (tally.connecting > 0 && now - GRACE_MS < errand->succeeded_at)))
        return ERRAND_RUNNING;
    return (errand->kind == ERRAND_JOIN ? finish_join(errand, tally.succeeded > 0)
                                        : tally.succeeded > 0)
               ? ERRAND_DONE
               : ERRAND_FAILED;
}
