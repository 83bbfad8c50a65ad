/* The calls of meg.h about a room's connections, and about who is online. */
#include "lib/handle/door.h"
#include "lib/words/describe.h"

_Static_assert((int)MEG_IN_SYNC == (int)PEER_SYNCED && (int)MEG_AWAY == (int)PRESENCE_AWAY,
               "the public enums are cast from the inner ones");

static const struct meg_peer **describe_peers(struct result *result, const peer_status_list *peers,
                                              int64_t now)
{
    pointer_list list = {0};
    VEC_EACH (status, *peers) {
        const struct meg_peer peer = {.name = result_text(result, span_of(status->name)),
                                      .problem = result_text(result, span_of(status->problem)),
                                      .state = (enum meg_peer_state)status->state,
                                      .is_dialled = status->dialled,
                                      .received = status->counts.received,
                                      .sent = status->counts.sent,
                                      .incoming = status->incoming,
                                      .outgoing = status->outgoing,
                                      .retry_in_ms = MAX(0, status->retry_at - now)};
        VEC_PUSH(list, result_add(result, &peer, sizeof peer));
    }
    return result_list(result, &list);
}

enum meg_code meg_network(struct meg *meg, const char *room, struct meg_network **network)
{
    struct store *store = room ? door_enter_room(meg, room) : NULL;
    struct result result = {0};
    peer_status_list peers = {0};
    *network = NULL;
    if (!room)
        door_enter(meg);
    else if (!store)
        return door_leave(meg, false);
    const struct syncer *syncer = client_syncer(meg);
    const struct tor_status tor = runtime_tor_status(meg->runtime);
    if (store)
        syncer_peers(syncer, store, &peers);
    const struct peer_summary summary = peer_status_summarise(&peers);
    struct meg_network found = {
        .peers = describe_peers(&result, &peers, syncer_now(syncer)),
        .connecting = summary.connecting,
        .connected = summary.connected,
        .incoming = summary.incoming,
        .outgoing = summary.outgoing,
        .problem = result_text(&result, span_of(summary.problem)),
        .refusal = result_text(&result, span_of(summary.refusal ? summary.refusal : "")),
        .own_url = result_text(&result, buffer_span(&meg->own_url)),
        .tor_problem = result_text(&result, span_of(tor.problem)),
        .tor = tor.tunnel ? MEG_TOR_READY : MEG_TOR_OFF,
        .tor_percent = tor.percent,
        .is_offline = meg->offline,
        .is_in_sync = summary.is_synced};
    if (tor.is_starting)
        found.tor = MEG_TOR_STARTING;
    *network = result_finish(&result, &found, sizeof found);
    VEC_FREE(peers);
    return door_leave(meg, true);
}

enum meg_code meg_online(struct meg *meg, const char *room, struct meg_member ***members)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    member_presence_list present = {0};
    pointer_list list = {0};
    if (store)
        roster_list(syncer_roster(client_syncer(meg)), store, &present);
    VEC_EACH (each, present) {
        struct meg_member *member = describe_member(&result, store, each->user);
        member->presence = (enum meg_presence)each->presence.state;
        member->away_text = result_text(&result, span_of(each->presence.text));
        member->is_typing = each->is_typing && each->user != store_self(store) &&
                            !user_id_list_has(replica_ignored(meg->replica),
                                              room_user_id(store_room(store), each->user));
        VEC_PUSH(list, member);
    }
    *members = store ? result_finish_list(&result, &list) : NULL;
    VEC_FREE(present);
    return door_leave(meg, store != NULL);
}
