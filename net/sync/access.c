/* Opening a room on a connection. The dialling side proves a key; the other serves the room only
 * to a member's or an open link's, and tells a stranger the same whether the room is there or not.
 */
#include "data/replica/hosts.h"
#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "net/sync/state.h"
#include "src/room/aftermath.h"

#include <sodium.h>

/* A denial takes this long, so that its timing does not tell whether the room is there. */
enum { DENIAL_MS = 100 };
/* After a denial, each this many events that went up in vain put the next try off by one period. */
enum { EVENTS_PER_PERIOD = 16, MAX_PERIODS = 120 };

enum denial {
    DENIED_UNKNOWN,
    DENIED_REMOVED,
    DENIED_NOT_MEMBER,
    DENIED_NO_CREATION,
    DENIED_UNAVAILABLE,
    DENIAL_COUNT
};

static const struct {
    const char *code, *words;
} denials[DENIAL_COUNT] = {
    {"unknown", "it does not have the room, or the link is revoked or has not reached it"},
    {"removed", "you were removed from this room"},
    {"not_member", "it does not know you as a member of this room"},
    {"no_creation",
     "this relay takes new rooms only with its token (--token), or from users on its list"},
    {"unavailable", "it cannot open the room's files"},
};

/* A link comes first, since this replica may not know that its user's own key has lost its right.
 */
static const struct signer *key_to_prove(const struct channel *channel)
{
    const struct sync_room *room = channel->room;
    const bool is_member = room_rank(store_room(room->store), store_self(room->store)) > RANK_NONE;
    if (room->link && !(channel->link_was_denied && is_member))
        return room->link->invitation;
    return store_options(room->store)->user;
}

void access_send_open(struct channel *channel)
{
    struct store *store = channel->room->store;
    const struct signer *signer = key_to_prove(channel);
    const char *token = notes_token(store, channel->session->name);
    struct buffer root = {0};
    channel->state = CHANNEL_OPENING;
    channel->key = signer->id;
    channel->problem.message[0] = '\0';
    sender_reset(channel);
    json_t *fields = channel_describe(channel);
    json_object_set_new(fields, "key", json_string(user_id_text(&signer->id).text));
    json_object_set_new(
        fields, "proof",
        proof_make(signer, OPEN_PURPOSE, store_id(store), channel->session->binding));
    if (token)
        json_object_set_new(fields, "token", json_string(token));
    if (graph_size(store_graph(store)) > 0)
        store_add_line(store, 0, &root);
    channel_say(channel, FRAME_OPEN, fields, &root);
}

static const char *words_for(const struct channel *channel, enum denial denial)
{
    if (denial == DENIED_NO_CREATION && notes_token(channel->room->store, channel->session->name))
        return "this relay does not accept that token for a new room";
    if (denial == DENIED_UNKNOWN && !channel->room->link)
        return "it does not have the room, and only a relay takes new ones";
    return denials[denial].words;
}

/* What a server that has the room makes of this user. The first release gives only a reason. */
static enum membership membership_in(const json_t *header, enum denial denial)
{
    if (denial == DENIED_REMOVED)
        return MEMBERSHIP_REMOVED;
    return json_text_is(header, "membership", "none") ? MEMBERSHIP_NONE : MEMBERSHIP_WAITING;
}

static bool is_served_elsewhere(const struct sync_room *room)
{
    VEC_EACH (channel, room->channels)
        if ((*channel)->session->peer && (*channel)->state == CHANNEL_OPEN &&
            !hosts_is_removable(room->store, (*channel)->session->name))
            return true;
    return false;
}

static void note_own_denial(struct channel *channel, const json_t *header, enum denial denial)
{
    struct store *store = channel->room->store;
    const enum membership membership = membership_in(header, denial);
    struct error ignored;
    struct event_id last;
    const bool has_last = event_id_parse(json_get_span(header, "last"), &last);
    if (notes_is_closed(store))
        notes_set(store, "farewell", json_true(), &ignored);
    else if (!is_served_elsewhere(channel->room))
        membership_note_denial(store, channel->session->name, membership, has_last ? &last : NULL,
                               &ignored);
    if (!channel->room->link)
        error_set(&channel->problem, "%s", membership_advice(membership));
}

void access_receive_denied(struct channel *channel, const struct frame *frame)
{
    struct syncer *syncer = channel->session->syncer;
    const struct signer *user = replica_options(syncer->replica)->user;
    const bool was_own_key = ID_EQUAL(&channel->key, &user->id);
    const bool has_room = channel->state == CHANNEL_PROBATION || channel->state == CHANNEL_OPEN;
    enum denial denial = DENIED_UNKNOWN;
    for (uint32_t i = 0; i < DENIAL_COUNT; i++)
        if (json_text_is(frame->header, "reason", denials[i].code))
            denial = (enum denial)i;
    channel->state = CHANNEL_DENIED;
    channel->incoming = 0;
    channel->link_was_denied |= !was_own_key;
    if (!ID_EQUAL(&channel->key, &key_to_prove(channel)->id)) {
        access_send_open(channel);
        return;
    }
    /* A server that refused what shows our right has said nothing of that right. */
    if (!channel->sender.was_refused) {
        error_set(&channel->problem, "%s",
                  words_for(channel, channel->room->link && has_room ? DENIED_UNKNOWN : denial));
        if (was_own_key && has_room)
            note_own_denial(channel, frame->header, denial);
    }
    const int64_t periods = MIN(1 + channel->sender.sent_in_pass / EVENTS_PER_PERIOD, MAX_PERIODS);
    if (channel->sender.is_on_probation && syncer->options.period)
        channel->exchange_at = syncer_now(syncer) + periods * syncer->options.period;
    syncer_tick_by(syncer, syncer_now(syncer));
}

void access_introduce(struct channel *channel, json_t *state)
{
    const struct signer *user = replica_options(channel->session->syncer->replica)->user;
    if (channel->session->peer || channel->is_introduced)
        return;
    channel->is_introduced = true;
    if (!user) {
        json_object_set_new(state, "relay", json_true());
        return;
    }
    json_object_set_new(state, "host", json_string(user_id_text(&user->id).text));
    json_object_set_new(
        state, "proof",
        proof_make(user, HOST_PURPOSE, store_id(channel->room->store), channel->session->binding));
}

void access_note_host(struct channel *channel, const json_t *state)
{
    struct store *store = channel->room->store;
    const struct session *session = channel->session;
    struct user_id host;
    struct error ignored;
    if (channel->held_until)
        syncer_tick_by(session->syncer, syncer_now(session->syncer));
    if (json_get_flag(state, "relay"))
        hosts_note_relay(store, session->name, &ignored);
    else if (user_id_parse(json_get_span(state, "host"), &host) &&
             proof_holds(json_get_span(state, "proof"), &host, HOST_PURPOSE, store_id(store),
                         session->binding))
        hosts_note_member(store, session->name, &host, &ignored);
}

/* Takes `fields`. */
static void deny(struct session *session, const struct room_id *room, enum denial denial,
                 json_t *fields)
{
    struct channel *channel = session_channel(session, room);
    struct buffer frame = {0};
    if (channel) {
        channel->state = CHANNEL_DENIED;
        channel->incoming = 0;
    }
    session->syncer->totals.denied++;
    json_object_set_new(fields, "reason", json_string(denials[denial].code));
    frame_add_header(&frame, FRAME_DENIED, room, fields);
    session_queue(session, NULL, &frame);
}

static void turn_away(struct channel *channel)
{
    const struct room *room = store_room(channel->room->store);
    const uint32_t user = room_find_user(room, &channel->key);
    const bool is_waiting = aftermath_waiting_join(room, user) != NONE;
    const bool has_membership = room_membership(room, user) != NONE;
    const uint32_t last = has_membership ? aftermath_last_effective(room, user) : NONE;
    json_t *fields = json_object();
    if (last != NONE)
        json_object_set_new(
            fields, "last",
            json_string(event_id_text(&graph_node(room_graph(room), last)->id).text));
    enum denial denial = DENIED_NOT_MEMBER;
    if (aftermath_is_removed(room, user))
        denial = DENIED_REMOVED;
    else if (is_waiting)
        json_object_set_new(fields, "membership", json_string("waiting"));
    else if (has_membership)
        json_object_set_new(fields, "membership", json_string("none"));
    else if (user != NONE)
        denial = DENIED_UNKNOWN;
    deny(channel->session, room_id(room), denial, fields);
}

static bool may_read(const struct store *store, const struct user_id *key)
{
    return room_may_read(store_room(store), room_find_user(store_room(store), key));
}

/* A moderator stores no join that arrives void, so if no member saw it, only this replica knows. */
static void report_waiting(struct channel *channel)
{
    const struct room *room = store_room(channel->room->store);
    if (graph_dropouts(room_graph(room))->count == 0 ||
        room_rank(room, room_find_user(room, &channel->key)) < RANK_MODERATOR)
        return;
    struct buffer lines = {0};
    uint8_t hash[KEY_BYTES];
    membership_add_waiting_report(channel->room->store, &lines);
    crypto_generichash(hash, sizeof hash, (const uint8_t *)buffer_text(&lines), lines.length, NULL,
                       0);
    if (lines.length > 0 && memcmp(hash, channel->report_hash, sizeof hash) != 0)
        channel_say(channel, FRAME_WAITING, NULL, &lines);
    memcpy(channel->report_hash, hash, sizeof hash);
    buffer_free(&lines);
}

void access_review(struct channel *channel)
{
    const uint32_t version = room_version(store_room(channel->room->store));
    if (channel->session->peer || channel->checked_at == version)
        return;
    channel->checked_at = version;
    const bool allowed = may_read(channel->room->store, &channel->key);
    if (channel->state == CHANNEL_OPEN && !allowed)
        turn_away(channel);
    if (channel->state == CHANNEL_DENIED && allowed)
        channel_say(channel, FRAME_RETRY, NULL, NULL);
    if (channel->state == CHANNEL_PROBATION && allowed) {
        channel->state = CHANNEL_OPEN;
        channel_exchange(channel);
    }
    if (channel->state == CHANNEL_OPEN)
        report_waiting(channel);
}

void access_end_probation(struct channel *channel)
{
    if (channel->state == CHANNEL_PROBATION && !channel->session->peer)
        turn_away(channel);
}

/* Whoever can show the root is no stranger to the room. */
static struct event *read_root(const struct frame *frame)
{
    struct error ignored;
    struct event *root = frame->lines.count > 0 ? event_parse(frame->lines.at[0], &ignored) : NULL;
    if (root && root->parent_count == 0 && ID_EQUAL(&root->room, &frame->room) &&
        event_check_signature(root, &ignored))
        return root;
    event_free(root);
    return NULL;
}

/* DENIAL_COUNT means that the key may read, or may at least send what shows its right. */
static enum denial decide(struct session *session, struct store *store, const struct user_id *key,
                          struct event **root, enum denial creation)
{
    struct error error;
    if (store && graph_size(store_graph(store)) > 0)
        return *root || may_read(store, key) ? DENIAL_COUNT : DENIED_UNKNOWN;
    if (creation != DENIAL_COUNT)
        return creation;
    if (!store || !store_begin(store, &error))
        return DENIED_UNAVAILABLE;
    ingest_offer(store, &session->source, *root, 0);
    *root = NULL;
    return store_commit(store, &error) ? DENIAL_COUNT : DENIED_UNAVAILABLE;
}

bool access_receive_open(struct session *session, const struct frame *frame, struct span text)
{
    struct syncer *syncer = session->syncer;
    const struct upstream *upstream = &syncer->options.upstream;
    struct channel *channel = session_channel(session, &frame->room);
    const int64_t asked_at = syncer_now(syncer);
    struct user_id key;
    struct error error;
    if (!user_id_parse(json_get_span(frame->header, "key"), &key) ||
        !proof_holds(json_get_span(frame->header, "proof"), &key, OPEN_PURPOSE, &frame->room,
                     session->binding)) {
        session_fail(session, "the proof of the key does not hold on this connection");
        return true;
    }
    if (!channel && session->channels.count + session->denials >= MAX_PEER_ROOMS) {
        session_fail(session, "too many rooms on one connection");
        return true;
    }
    if (channel && !receiver_flush(channel))
        return false;
    if (!replica_preload(syncer->replica, &frame->room, session->pause_at))
        return false;
    struct event *root = read_root(frame);
    const enum denial creation = !root || !syncer->options.is_relay ? DENIED_UNKNOWN
                                 : allow_list_includes(syncer->options.allow_list, &key,
                                                       json_get_span(frame->header, "token"))
                                     ? DENIAL_COUNT
                                     : DENIED_NO_CREATION;
    const bool may_exist = upstream->prepare || creation == DENIAL_COUNT ||
                           replica_holds(syncer->replica, &frame->room);
    struct store *store = may_exist ? replica_open(syncer->replica, &frame->room, &error) : NULL;
    struct sync_room *room = store ? syncer_room_of(syncer, store) : NULL;
    if (room && upstream->prepare && !upstream->prepare(upstream->context, store)) {
        session_defer(session, text);
        event_free(root);
        return true;
    }
    const enum denial denial = decide(session, store, &key, &root, creation);
    event_free(root);
    if (denial != DENIAL_COUNT) {
        session->denials += !channel;
        session_hold(session, asked_at + DENIAL_MS);
        deny(session, &frame->room, denial, json_object());
        return true;
    }
    if (!channel)
        channel = channel_new(session, room);
    sender_reset(channel);
    channel->key = key;
    channel->checked_at = room_version(store_room(store));
    channel->is_introduced = false;
    channel->state = may_read(store, &key) ? CHANNEL_OPEN : CHANNEL_PROBATION;
    channel_receive_state(channel, frame);
    if (channel->state == CHANNEL_OPEN)
        report_waiting(channel);
    return true;
}
