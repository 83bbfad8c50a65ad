#include "net/sync/room/access.h"

#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "src/base/logger.h"
#include "src/room/aftermath.h"
#include "src/room/link_terms.h"

static const struct {
    const char *code, *words, *logged;
} denials[DENIAL_COUNT] = {
    {"unknown", "it does not have the room, or the link is revoked or has not reached it",
     "the room is not here, or the key has no right to it"},
    {"removed", "you were removed from this room", "its user was removed from it"},
    {"not_member", "it does not know you as a member of this room", "its user is no member"},
    {"no_creation",
     "this relay takes new rooms only with its token (--token), or from users on its list",
     "it may not create rooms"},
    {"unavailable", "it cannot open the room's files", "its files cannot be opened"},
    {"dropped", "the relay's operator has dropped this room", "it was dropped"},
    {"spent", SPENT_WORDS, "its link is spent"},
    {"late", LATE_WORDS, "its link has expired"},
};

static enum link_state state_of_link(const struct store *store, const struct user_id *key)
{
    const struct room *room = store_room(store);
    const struct clock *clock = store_options(store)->clock;
    const uint32_t user = room_find_user(room, key);
    return room_rank(room, user) > RANK_NONE
               ? LINK_HOLDS
               : link_terms_state(room, user, NONE, clock->wall(clock));
}

bool access_may_read(const struct store *store, const struct user_id *key)
{
    return room_may_read(store_room(store), room_find_user(store_room(store), key)) &&
           state_of_link(store, key) == LINK_HOLDS;
}

/* Takes `fields`. */
static void send_denial(struct wire *wire, const struct room_id *room, enum denial denial,
                        json_t *fields)
{
    struct buffer frame = {0};
    wire->context->totals.denied++;
    const char *detail = json_get_text(fields, "detail");
    context_log_refusal(wire->context, wire->name, "the room", room,
                        detail ? detail : denials[denial].logged);
    json_object_set_new(fields, "reason", json_string(denials[denial].code));
    frame_add_header(&frame, FRAME_DENIED, room, fields);
    wire_reply(wire, NULL, &frame);
}

void access_deny(struct wire *wire, const struct room_id *room, enum denial denial,
                 const char *detail)
{
    send_denial(wire, room, denial, json_pack("{ss*}", "detail", detail));
}

/* The words are for earlier releases, which do not know these reasons. */
bool access_deny_link(struct wire *wire, const struct store *store, const struct user_id *key)
{
    const enum link_state state = state_of_link(store, key);
    if (state != LINK_HOLDS)
        access_deny(wire, store_id(store), state == LINK_SPENT ? DENIED_SPENT : DENIED_LATE,
                    link_terms_words(state));
    return state != LINK_HOLDS;
}

void access_turn_away(struct route *route, const struct user_id *key)
{
    if (access_deny_link(route->wire, route->store, key))
        return;
    const struct room *room = store_room(route->store);
    const uint32_t user = room_find_user(room, key);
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
    send_denial(route->wire, room_id(room), denial, fields);
}

void access_introduce(const struct route *route, json_t *state)
{
    const struct signer *user = store_options(route->store)->user;
    if (!user) {
        json_object_set_new(state, "relay", json_true());
        return;
    }
    json_object_set_new(state, "host", json_string(user_id_text(&user->id).text));
    json_object_set_new(
        state, "proof",
        proof_make(user, HOST_PURPOSE, store_id(route->store), route->wire->binding));
}

void access_prove(const struct route *route, const struct signer *signer, json_t *open)
{
    const char *token = notes_token(route->store, route->wire->name);
    json_object_set_new(open, "key", json_string(user_id_text(&signer->id).text));
    json_object_set_new(
        open, "proof",
        proof_make(signer, OPEN_PURPOSE, store_id(route->store), route->wire->binding));
    const char *origin = notes_origin(route->store, route->wire->name);
    if (token)
        json_object_set_new(open, "token", json_string(token));
    if (origin)
        json_object_set_new(open, "member_of", json_string(origin));
}

void access_note_host(const struct route *route, const json_t *state)
{
    const char *address = route->wire->name;
    struct user_id host;
    struct error error;
    bool ok = true;
    if (json_get_flag(state, "relay"))
        ok = hosts_note_relay(route->store, address, &error);
    else if (user_id_parse(json_get_span(state, "host"), &host) &&
             proof_holds(json_get_span(state, "proof"), &host, HOST_PURPOSE, store_id(route->store),
                         route->wire->binding))
        ok = hosts_note_member(route->store, address, &host, &error);
    if (!ok)
        logger_failure("note who runs a server", &error);
}

enum denial access_read_denial(const json_t *header)
{
    for (uint32_t i = 0; i < DENIAL_COUNT; i++)
        if (json_text_is(header, "reason", denials[i].code))
            return (enum denial)i;
    return DENIED_UNKNOWN;
}

const char *access_explain(const struct route *route, enum denial denial, bool has_link)
{
    if (denial == DENIED_NO_CREATION && notes_token(route->store, route->wire->name))
        return "this relay does not accept that token for a new room";
    if (denial == DENIED_NO_CREATION && notes_origin(route->store, route->wire->name))
        return "this relay does not let members create rooms: ask its operator to run it with "
               "--members-create, or to put your ID (whoami) on its list";
    if (denial == DENIED_UNKNOWN && !has_link)
        return "it does not have the room, and only a relay takes new ones";
    return denials[denial].words;
}

/* Version 1.0 gives a reason, and no "membership". */
static enum membership membership_in(const json_t *header)
{
    if (access_read_denial(header) == DENIED_REMOVED)
        return MEMBERSHIP_REMOVED;
    return json_text_is(header, "membership", "none") ? MEMBERSHIP_NONE : MEMBERSHIP_WAITING;
}

const char *access_note_own_denial(const struct route *route, const json_t *header,
                                   bool is_served_elsewhere)
{
    const enum membership membership = membership_in(header);
    struct event_id last;
    const bool has_last = event_id_parse(json_get_span(header, "last"), &last);
    struct error error;
    bool ok = true;
    if (notes_is_closed(route->store))
        ok = notes_say_farewell(route->store, &error);
    else if (!is_served_elsewhere)
        ok = membership_note_denial(route->store, route->wire->name, membership,
                                    has_last ? &last : NULL, &error);
    if (!ok)
        logger_failure("note a denial", &error);
    return membership_advice(route->store, membership);
}
