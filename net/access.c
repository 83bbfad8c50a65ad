/* Opening a room on a connection. The dialling side proves a key; the other serves the room only
 * to a member's or an open link's, and tells a stranger the same whether the room is there or not.
 */
#include "net/state.h"
#include "src/replica/notes.h"

/* A denial takes this long, so that its timing does not tell whether the room is there. */
enum { DENIAL_MS = 100 };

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

static const struct signer *key_to_prove(const struct hub_room *room)
{
    const bool is_member =
        room_rank(ledger_room(room->ledger), ledger_self(room->ledger)) > RANK_NONE;
    return room->link && !is_member ? room->link->invitation
                                    : replica_options(ledger_replica(room->ledger))->user;
}

void access_send_open(struct channel *channel)
{
    struct ledger *ledger = channel->room->ledger;
    const struct signer *signer = key_to_prove(channel->room);
    const char *token = notes_token(ledger, channel->session->name);
    struct buffer root = {0};
    channel->state = CHANNEL_OPENING;
    channel->key = signer->id;
    channel->problem.message[0] = '\0';
    pusher_reset(channel);
    json_t *fields = channel_describe(channel);
    json_object_set_new(fields, "key", json_string(user_id_text(&signer->id).text));
    json_object_set_new(
        fields, "proof",
        proof_make(signer, OPEN_PURPOSE, ledger_id(ledger), channel->session->binding));
    if (token)
        json_object_set_new(fields, "token", json_string(token));
    if (graph_size(ledger_graph(ledger)) > 0)
        ledger_add_line(ledger, 0, &root);
    channel_say(channel, FRAME_OPEN, fields, &root);
}

static const char *words_for(const struct channel *channel, enum denial denial)
{
    if (denial == DENIED_NO_CREATION && notes_token(channel->room->ledger, channel->session->name))
        return "this relay does not accept that token for a new room";
    if (denial == DENIED_UNKNOWN && !channel->room->link)
        return "it does not have the room, and only a relay takes new ones";
    return denials[denial].words;
}

void access_receive_denied(struct channel *channel, const struct frame *frame)
{
    enum denial denial = DENIED_UNKNOWN;
    struct ledger *ledger = channel->room->ledger;
    struct error ignored;
    for (uint32_t i = 0; i < DENIAL_COUNT; i++)
        if (json_text_is(frame->header, "reason", denials[i].code))
            denial = (enum denial)i;
    channel->state = CHANNEL_DENIED;
    channel->incoming = 0;
    channel->says_removed = denial == DENIED_REMOVED;
    error_set(&channel->problem, "%s", words_for(channel, denial));
    if (!ID_EQUAL(&channel->key, &key_to_prove(channel->room)->id))
        access_send_open(channel);
    else if (notes_is_closed(ledger) && (denial == DENIED_NOT_MEMBER || denial == DENIED_REMOVED))
        notes_set(ledger, "farewell", json_true(), &ignored);
}

static void deny(struct session *session, const struct room_id *room, enum denial denial)
{
    struct channel *channel = session_channel(session, room);
    struct buffer frame = {0};
    if (channel) {
        channel->state = CHANNEL_DENIED;
        channel->incoming = 0;
    }
    session->hub->totals.denied++;
    frame_add_header(&frame, FRAME_DENIED, room, json_pack("{ss}", "reason", denials[denial].code));
    session_queue(session, NULL, &frame);
}

static void turn_away(struct channel *channel)
{
    const struct room *room = ledger_room(channel->room->ledger);
    const uint32_t user = room_find_user(room, &channel->key);
    const bool was_link = user != NONE && room_membership(room, user) == NONE;
    deny(channel->session, room_id(room),
         was_link                     ? DENIED_UNKNOWN
         : room_is_banned(room, user) ? DENIED_REMOVED
                                      : DENIED_NOT_MEMBER);
}

static bool may_read(const struct ledger *ledger, const struct user_id *key)
{
    return room_may_read(ledger_room(ledger), room_find_user(ledger_room(ledger), key));
}

void access_review(struct channel *channel)
{
    const uint32_t revision = room_revision(ledger_room(channel->room->ledger));
    if (channel->session->peer || channel->state == CHANNEL_DENIED ||
        channel->checked_at == revision)
        return;
    channel->checked_at = revision;
    const bool allowed = may_read(channel->room->ledger, &channel->key);
    if (channel->state == CHANNEL_OPEN && !allowed)
        turn_away(channel);
    if (channel->state == CHANNEL_PROBATION && allowed) {
        channel->state = CHANNEL_OPEN;
        channel_exchange(channel);
    }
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
static enum denial decide(struct session *session, struct ledger *ledger, const struct user_id *key,
                          struct event **root, enum denial creation)
{
    struct error error;
    if (ledger && graph_size(ledger_graph(ledger)) > 0)
        return *root || may_read(ledger, key) ? DENIAL_COUNT : DENIED_UNKNOWN;
    if (creation != DENIAL_COUNT)
        return creation;
    if (!ledger || !ledger_begin(ledger, &error))
        return DENIED_UNAVAILABLE;
    intake_offer(ledger, &session->intake, *root, 0);
    *root = NULL;
    return ledger_commit(ledger, &error) ? DENIAL_COUNT : DENIED_UNAVAILABLE;
}

void access_receive_open(struct session *session, const struct frame *frame, struct span text)
{
    struct hub *hub = session->hub;
    const struct upstream *upstream = &hub->options.upstream;
    struct channel *channel = session_channel(session, &frame->room);
    const int64_t asked_at = hub_now(hub);
    struct user_id key;
    struct error error;
    if (!user_id_parse(json_get_span(frame->header, "key"), &key) ||
        !proof_holds(json_get_span(frame->header, "proof"), &key, OPEN_PURPOSE, &frame->room,
                     session->binding)) {
        session_fail(session, "the proof of the key does not hold on this connection");
        return;
    }
    if (!channel && session->channels.count + session->denials >= MAX_PEER_ROOMS) {
        session_fail(session, "too many rooms on one connection");
        return;
    }
    struct event *root = read_root(frame);
    const enum denial creation =
        !root || !hub->options.is_relay ? DENIED_UNKNOWN
        : creators_include(hub->options.creators, &key, json_get_span(frame->header, "token"))
            ? DENIAL_COUNT
            : DENIED_NO_CREATION;
    const bool may_exist =
        upstream->prepare || creation == DENIAL_COUNT || replica_holds(hub->replica, &frame->room);
    struct ledger *ledger = may_exist ? replica_open(hub->replica, &frame->room, &error) : NULL;
    struct hub_room *room = ledger ? hub_room_of(hub, ledger) : NULL;
    if (room && upstream->prepare && !upstream->prepare(upstream->context, ledger)) {
        session_defer(session, text);
        event_free(root);
        return;
    }
    const enum denial denial = decide(session, ledger, &key, &root, creation);
    event_free(root);
    if (denial != DENIAL_COUNT) {
        session->denials += !channel;
        session_hold(session, asked_at + DENIAL_MS);
        deny(session, &frame->room, denial);
        return;
    }
    if (!channel)
        channel = channel_new(session, room);
    pusher_reset(channel);
    channel->key = key;
    channel->checked_at = room_revision(ledger_room(ledger));
    channel->state = may_read(ledger, &key) ? CHANNEL_OPEN : CHANNEL_PROBATION;
    channel_receive_state(channel, frame);
}
