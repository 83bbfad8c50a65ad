/* Commands about a room's invitation links. */
#include "data/replica/actions.h"
#include "data/replica/author.h"
#include "data/replica/notes.h"
#include "lib/resolve.h"
#include "lib/words.h"
#include "src/base/text.h"
#include "src/room/link_finder.h"
#include "ui/commands/chat.h"
#include "ui/text/qr.h"

static void print_qr(const struct invocation *call, const char *link)
{
    struct buffer picture = {0};
    struct error error;
    if (qr_draw(link, &picture, &error))
        fputs(picture.bytes, call->err);
    else
        say(call->err, "megchat: warning: %s", error.message);
    buffer_wipe(&picture);
}

bool run_invite(struct invocation *call)
{
    if (option(call, "user"))
        return invite_user(call, option(call, "user"));
    if (store_partner(call->store) != NONE)
        return FAIL(&call->error,
                    "a private room is for the two of you: /create NAME makes a room for more");

    string_list addresses = {0};
    struct link link = {0};
    struct buffer text = {0};
    struct url url;
    bool ok = author_may(call->store, KIND_INVITE, &call->error);
    VEC_EACH (given, call->options) {
        if (strcmp(given->name, "via") != 0)
            continue;
        ok = ok && url_parse(given->value, &url, &call->error);
        string_list_add(&addresses, given->value);
    }
    if (ok && option(call, "tor"))
        ok = allow_tor(call) && add_own_onion_address(call, &addresses);
    if (ok && url_count_onions(&addresses) > 0)
        ok = allow_tor(call);
    ok = ok && action_invite(call->store, &addresses, &link, &call->error);
    /* The room publishes the addresses. Only a token stays on this device. */
    VEC_EACH (address, link.addresses)
        ok = ok &&
             (!option(call, "token") ||
              notes_remember_address(call->store, *address, option(call, "token"), &call->error));
    if (ok) {
        link_format(&link, &text);
        fprintf(call->out, "%s\n", text.bytes);
        if (option(call, "qr"))
            print_qr(call, text.bytes);
        if (link.addresses.count == 0)
            say(call->err, "megchat: the link names no address, so it works only after an import "
                           "of the room; add --via ws://HOST:PORT");
    }
    buffer_wipe(&text);
    link_free(&link);
    string_list_free(&addresses);
    return wrote(call, ok);
}

static bool revoke_all(struct invocation *call)
{
    bool ok = author_may(call->store, KIND_REVOKE, &call->error);
    for (uint32_t key = 0; ok && key < room_user_count(store_room(call->store)); key++) {
        const struct user_id id = *room_user_id(store_room(call->store), key);
        if (room_open_invitation(store_room(call->store), key) != NONE)
            ok = wrote(call, action_revoke(call->store, &id, &call->error));
    }
    return ok;
}

bool run_revoke(struct invocation *call)
{
    struct link link;
    if (strcmp(argument(call, 0), "all") == 0)
        return revoke_all(call);
    if (!strchr(argument(call, 0), ':') && strlen(argument(call, 0)) <= ID_TEXT_LENGTH) {
        struct user_id key;
        return resolve_link(call->store, argument(call, 0), &key, &call->error) &&
               wrote(call, action_revoke(call->store, &key, &call->error));
    }
    if (!link_find(span_of(argument(call, 0)), &link, &call->error))
        return false;
    bool ok;
    if (ID_EQUAL(&link.room, store_id(call->store)))
        ok = action_revoke(call->store, &link.invitation->id, &call->error);
    else
        ok = FAIL(&call->error, "that link is for another room");
    link_free(&link);
    return wrote(call, ok);
}

struct open_link {
    uint32_t invitation;
    index_list joined;
};

static void print_link_json(const struct invocation *call, const struct open_link *link)
{
    const struct room *room = store_room(call->store);
    const struct node *event = graph_node(room_graph(room), link->invitation);
    const struct user_id *key = room_user_id(room, room_subject(room, link->invitation));
    json_t *joined = json_array();
    VEC_EACH (user, link->joined)
        json_array_append_new(joined, json_string(user_id_text(room_user_id(room, *user)).text));
    say_json(call->out, json_pack("{ss ss ss sI sb so}", "link_id", user_id_text(key).text,
                                  "sender", user_id_text(room_user_id(room, event->author)).text,
                                  "nick", names_nick(store_names(call->store), event->author), "ts",
                                  (json_int_t)event->ts, "personal",
                                  room_is_admission(room, link->invitation), "joined", joined));
}

static void print_link(const struct invocation *call, const struct open_link *link)
{
    const struct room *room = store_room(call->store);
    const struct user_id *key = room_user_id(room, room_subject(room, link->invitation));
    struct buffer line = {0};
    buffer_printf(&line, "%.12s ", user_id_text(key).text);
    words_add_time(&line, "%Y-%m-%d %H:%M ", graph_node(room_graph(room), link->invitation)->ts);
    words_add_deed(&line, call->store, link->invitation);
    buffer_add_text(&line, link->joined.count > 0 ? "; used by" : "; not used");
    for (uint32_t i = 0; i < link->joined.count; i++) {
        buffer_add_text(&line, i > 0 ? ", " : " ");
        words_add_user(&line, call->store, link->joined.at[i]);
    }
    fprintf(call->out, "%s\n", line.bytes);
    buffer_free(&line);
}

bool run_links(struct invocation *call)
{
    const struct room *room = store_room(call->store);
    struct open_link *by_key = allocate(room_user_count(room), sizeof *by_key);
    index_list keys = {0};
    for (uint32_t act = 0; act < room_revision(room); act++) {
        const uint32_t node = room_act_node(room, act), subject = room_subject(room, node);
        if (room_kind(room, node) == KIND_INVITE && room_open_invitation(room, subject) == node) {
            by_key[subject].invitation = node;
            VEC_PUSH(keys, subject);
        }
        if (room_kind(room, node) != KIND_JOIN || room_is_void(room, node) ||
            room_invitation_of(room, node) == NONE)
            continue;
        index_list *joined = &by_key[room_subject(room, room_invitation_of(room, node))].joined;
        if (!index_list_has(joined, subject))
            VEC_PUSH(*joined, subject);
    }
    VEC_EACH (key, keys)
        (option(call, "json") ? print_link_json : print_link)(call, &by_key[*key]);
    if (keys.count == 0 && !option(call, "json"))
        say(call->err, "megchat: no link is open");
    for (uint32_t key = 0; key < room_user_count(room); key++)
        VEC_FREE(by_key[key].joined);
    VEC_FREE(keys);
    free(by_key);
    return true;
}
