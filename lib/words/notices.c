#include "lib/words/notices.h"

#include "data/member/expired.h"
#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/loose_ends.h"
#include "data/offers/offered.h"
#include "data/offers/private_rooms.h"
#include "data/person/devices.h"
#include "data/person/own_room.h"
#include "data/replica/notes_file.h"
#include "lib/words/key_notices.h"
#include "lib/words/term_notices.h"
#include "lib/words/words.h"
#include "src/base/text.h"
#include "src/room/aftermath.h"

enum { NAMED_USERS = 5, MAX_ACT_NOTICES = 20, MAX_OFFER_NOTICES = 20 };

/* An act that turns void is news, whatever was said of it before. */
static void set_about(const struct store *store, struct notice *notice, const struct event_id *id,
                      bool is_void)
{
    snprintf(notice->key, sizeof notice->key, "%s%s", event_id_text(id).text,
             is_void ? " void" : "");
    notice->is_dismissed = json_get_flag(store_note(store, DISMISSED_NOTE), notice->key);
}

static void add_notice_about(struct store *store, notice_list *notices, uint32_t node,
                             struct buffer *text, struct buffer *command)
{
    set_about(store, notice_add(notices, text, command), &graph_node(store_graph(store), node)->id,
              room_is_void(store_room(store), node));
}

static uint32_t author_of(const struct store *store, uint32_t node)
{
    return graph_node(store_graph(store), node)->author;
}

static struct id_text id_of_user(const struct store *store, uint32_t user)
{
    return user_id_text(room_user_id(store_room(store), user));
}

static void add_own_exclusion(struct store *store, enum membership membership, notice_list *notices)
{
    struct buffer text = {0};
    buffer_add_text(&text, membership_advice(store, membership));
    if (membership == MEMBERSHIP_WAITING)
        buffer_printf(&text, ". Your ID is %s", user_id_text(&store_options(store)->user->id).text);
    notice_add(notices, &text, NULL)->lasts = true;
}

static void add_own_return(struct store *store, notice_list *notices)
{
    const struct room *room = store_room(store);
    const uint32_t self = store_self(store), join = room_membership(room, self);
    const uint32_t invitation =
        room_kind(room, join) == KIND_JOIN ? room_invitation_of(room, join) : NONE;
    if (invitation == NONE || room_subject(room, invitation) != self)
        return;
    struct buffer text = {0};
    words_add_user(&text, store, author_of(store, invitation));
    buffer_add_text(&text,
                    store_former_key(store)
                        ? " has admitted your new key"
                        : " has admitted you: you are a member again, with all your messages");
    add_notice_about(store, notices, join, &text, NULL);
}

static void add_removed_host(struct store *store, notice_list *notices)
{
    string_list all = {0}, usable = {0};
    notes_add_addresses(store, &all);
    hosts_add_usable_addresses(store, &usable);
    if (all.count > 0 && usable.count == 0) {
        struct buffer text = {0};
        buffer_add_text(&text, "the room syncs nowhere, since its server is run by ");
        words_add_user(&text, store, hosts_user(store, all.at[0]));
        buffer_add_text(&text, ", who was removed: ask a moderator for another address");
        notice_add(notices, &text, NULL)->lasts = true;
    }
    string_list_free(&all);
    string_list_free(&usable);
}

static void add_waiting_users(struct store *store, notice_list *notices)
{
    waiting_user_list users = {0};
    struct buffer text = {0}, command = {0};
    const struct event_id *last_join = NULL;
    uint32_t count = 0;
    membership_list_waiting(store, &users);
    VEC_EACH (user, users) {
        if (user->is_admitted)
            continue;
        last_join = &user->join;
        if (++count > NAMED_USERS)
            continue;
        buffer_add_text(&text, count > 1 ? ", " : "");
        text_add_visible(&text, span_of(user->display), false);
    }
    if (count > NAMED_USERS)
        buffer_printf(&text, " and %u more", count - NAMED_USERS);
    if (last_join) {
        buffer_printf(&text,
                      " joined across a ban, a dismissal or a revoked link, and %s waiting. Admit "
                      "only those whom you know: the removed could join so too",
                      count == 1 ? "is" : "are");
        buffer_add_text(&command, "admit all");
        struct notice *notice = notice_add(notices, &text, &command);
        set_about(store, notice, last_join, true);
        notice->lasts = true;
    }
    waiting_user_list_free(&users);
}

/* What a moderator did in vain, as far as that still shows in the room. */
static void add_void_act(struct store *store, uint32_t node, notice_list *notices)
{
    const struct room *room = store_room(store);
    const enum kind kind = room_kind(room, node);
    const uint32_t subject = room_subject(room, node);
    const bool is_in_again = kind == KIND_BAN && !room_is_banned(room, subject);
    const bool is_open_again = kind == KIND_REVOKE && room_open_invitation(room, subject) != NONE;
    if ((kind == KIND_BAN && !is_in_again) || (kind == KIND_REVOKE && !is_open_again))
        return;
    struct buffer text = {0}, command = {0};
    words_add_deed(&text, store, node);
    words_add_void_cause(&text, store, node);
    if (is_in_again) {
        buffer_add_text(&text, ". So ");
        words_add_user(&text, store, subject);
        buffer_add_text(&text, " is not banned");
    }
    if (is_open_again)
        buffer_add_text(&text, ". So that link is open");
    const bool may_repeat = membership_rank(store, store_self(store)) >= RANK_MODERATOR;
    if (may_repeat && (is_in_again || is_open_again))
        buffer_printf(&command, "%s %.*s", is_in_again ? "ban" : "revoke", SHORT_ID,
                      id_of_user(store, subject).text);
    add_notice_about(store, notices, node, &text, &command);
}

static void add_harmful_act(struct store *store, uint32_t node, notice_list *notices)
{
    const struct harm harm = aftermath_harm(store_room(store), node);
    if (harm.joins + harm.messages == 0)
        return;
    struct buffer text = {0}, command = {0};
    words_add_deed(&text, store, node);
    words_add_harm(&text, harm);
    buffer_add_text(&text, ". If that was wrong, undo it and dismiss that moderator");
    words_add_undo_command(&command, store, node);
    add_notice_about(store, notices, node, &text, &command);
}

static void add_acts(struct store *store, enum rank rank, notice_list *notices)
{
    const struct room *room = store_room(store);
    const uint32_t self = store_self(store), most = notices->count + MAX_ACT_NOTICES;
    for (uint32_t act = room_revision(room); act-- > 0 && notices->count < most;) {
        const uint32_t node = room_act_node(room, act);
        const enum kind kind = room_kind(room, node);
        if (kinds[kind].needs != RANK_MODERATOR || room_sender_rank(room, node) != RANK_MODERATOR)
            continue;
        if (room_is_void(room, node)) {
            const bool concerns_user = rank >= RANK_MODERATOR || author_of(store, node) == self;
            if (concerns_user && aftermath_was_seen(room, node))
                add_void_act(store, node, notices);
        } else if (rank == RANK_OWNER && kind_can_void(kind)) {
            add_harmful_act(store, node, notices);
        }
    }
}

static void add_false_keys(struct store *store, notice_list *notices)
{
    false_key_list found = {0};
    key_audit_false_keys(store_key_audit(store), &found);
    VEC_EACH (key, found) {
        const uint32_t sender = author_of(store, key->node);
        struct buffer text = {0}, command = {0};
        if (room_is_banned(store_room(store), sender))
            continue;
        if (key->reporter != NONE) {
            words_add_user(&text, store, key->reporter);
            buffer_add_text(&text, " reports that ");
        }
        words_add_user(&text, store, sender);
        buffer_add_text(&text, " wrote a false room key, which megchat never does. Members give "
                               "the true one in its place");
        buffer_printf(&command, "ban %.*s", SHORT_ID, id_of_user(store, sender).text);
        add_notice_about(store, notices, key->node, &text, &command);
    }
    VEC_FREE(found);
}

/* A group's further rooms are only listed, and shown in the timeline. */
static void add_offers(struct store *store, enum offer_kind kind, notice_list *notices)
{
    offered_room_list rooms = {0};
    const uint32_t most = notices->count + MAX_OFFER_NOTICES;
    offered_add(store, &rooms);
    VEC_EACH (room, rooms) {
        const struct offer *offer = room->offer;
        struct buffer text = {0}, command = {0};
        if (offer->kind != kind || notices->count == most || !offered_is_pending(store, offer))
            continue;
        words_add_deed(&text, store, offer->node);
        if (aftermath_is_removed(store_room(store), offer->author)) {
            buffer_add_text(&text, ". Since then ");
            words_add_deed(&text, store, room_membership(store_room(store), offer->author));
        }
        buffer_printf(&command, "accept %.*s", SHORT_ID, room_id_text(&offer->room).text);
        add_notice_about(store, notices, offer->node, &text, &command);
        notices->at[notices->count - 1].lasts = kind == OFFER_MOVE;
    }
    VEC_FREE(rooms);
}

static void add_missed_move(struct store *store, notice_list *notices)
{
    const struct offer *word = NULL;
    struct buffer text = {0};
    VEC_EACH (offer, *offers_standing(store_offers(store)))
        if ((*offer)->kind == OFFER_MOVED &&
            !timeline_ignores(store_timeline(store), (*offer)->node))
            word = *offer;
    if (!word)
        return;
    words_add_user(&text, store, word->author);
    buffer_add_text(
        &text,
        " says that the group moved to a new room before you joined. Ask them for an invitation");
    add_notice_about(store, notices, word->node, &text, NULL);
    notices->at[notices->count - 1].lasts = true;
}

static void add_moves(struct store *store, notice_list *notices)
{
    struct buffer text = {0}, command = {0};
    if (store_successor(store)) {
        const struct id_text id = room_id_text(store_successor(store));
        buffer_printf(&text,
                      "this room has moved to %.*s, and stays here for reading, also for those who "
                      "were left out",
                      SHORT_ID, id.text);
        buffer_printf(&command, "room %.*s", SHORT_ID, id.text);
        notice_add(notices, &text, &command)->lasts = true;
    } else {
        add_missed_move(store, notices);
    }
    const uint32_t first = notices->count;
    add_offers(store, OFFER_MOVE, notices);
    /* The user has chosen, so a rival proposal is said once. */
    for (uint32_t i = first; store_successor(store) && i < notices->count; i++)
        notices->at[i].lasts = false;
}

static void add_requests(struct store *store, notice_list *notices)
{
    const json_int_t count = json_integer_value(store_note(store, REQUESTS_NOTE));
    struct buffer text = {0};
    if (count <= 0)
        return;
    buffer_printf(
        &text,
        "you have %d private conversations that you have not answered, so further ones wait as "
        "requests: %lld from this room. The offers command lists them, and msg opens one",
        MAX_UNANSWERED, count);
    char detail[24];
    snprintf(detail, sizeof detail, "%lld", count);
    notice_set_key(store, notice_add(notices, &text, NULL), REQUESTS_NOTE, detail);
}

static void add_loose_ends(struct store *store, notice_list *notices)
{
    const char *key;
    const json_t *end;
    json_object_foreach ((json_t *)store_note(store, LOOSE_ENDS_NOTE), key, end) {
        const bool is_late = json_text_is(end, "why", CAME_LATE);
        struct buffer text = {0}, command = {0};
        struct user_id id;
        if (!user_id_parse(span_of(key), &id) ||
            (room_rank(store_room(store), room_find_user(store_room(store), &id)) > RANK_NONE) ==
                is_late)
            continue;
        text_add_visible(&text, json_get_span(end, "name"), false);
        if (is_late)
            buffer_add_text(&text, " joined ");
        else
            buffer_add_text(&text, json_text_is(end, "why", WAS_REMOVED)
                                       ? " was removed from "
                                       : " was left out of the move of ");
        text_add_visible(&text, json_get_span(end, "room"), false);
        buffer_add_text(&text, is_late ? " after the move, and is not in " : ", and is still in ");
        text_add_visible(&text, span_of(store_title(store)), false);
        if (is_late)
            buffer_add_text(
                &text, ". Invite only those whom you know: whoever was left out could join so too");
        buffer_printf(&command, "%s %.*s", is_late ? "invite --user" : "ban", SHORT_ID, key);
        notice_set_key(store, notice_add(notices, &text, &command), json_get_span(end, "why").bytes,
                       key);
    }
}

static void add_salvage(struct store *store, notice_list *notices)
{
    const char *copy = json_string_value(store_note(store, SALVAGED_NOTE));
    struct buffer text = {0};
    if (!copy)
        return;
    buffer_printf(&text,
                  "this device's notes about the room were damaged. What could be read is in use: "
                  "check the room's addresses and tokens. The damaged file is kept as %s/",
                  store_options(store)->disk->path);
    text_add_visible(&text, span_of(copy), false);
    notice_set_key(store, notice_add(notices, &text, NULL), "", copy + strcspn(copy, "."));
}

void notices_gather(struct store *store, notice_list *notices)
{
    const enum membership membership = membership_of_self(store);
    const enum rank rank = membership_rank(store, store_self(store));
    notices_free(notices);
    add_salvage(store, notices);
    if (notes_is_closed(store) || membership == MEMBERSHIP_NONE)
        return;
    key_notices_add_own(store, notices);
    key_notices_add_successions(store, notices);
    const uint32_t first_move = notices->count;
    add_moves(store, notices);
    for (uint32_t i = first_move; i < notices->count; i++)
        notices->at[i].is_about_move = true;
    add_offers(store, OFFER_INVITATION, notices);
    if (membership != MEMBERSHIP_MEMBER) {
        if (!store_successor(store))
            add_own_exclusion(store, membership, notices);
        return;
    }
    add_removed_host(store, notices);
    add_own_return(store, notices);
    if (rank >= RANK_MODERATOR)
        add_waiting_users(store, notices);
    add_acts(store, rank, notices);
    if (rank >= RANK_MODERATOR) {
        add_false_keys(store, notices);
        term_notices_add_reuses(store, notices);
        add_loose_ends(store, notices);
    }
    add_requests(store, notices);
    term_notices_add_losses(store, notices);
    term_notices_add_slow_clock(store, notices);
    key_notices_add_lookalikes(store, notices);
}

bool notices_dismiss_void_act(struct store *store, const struct event_id *act, struct error *error)
{
    struct notice notice;
    set_about(store, &notice, act, true);
    return notes_set_member(store, DISMISSED_NOTE, notice.key, json_true(), error);
}

/* Another process may have put away one that this list does not have so. */
bool notices_save_dismissed(struct store *store, const notice_list *notices, struct error *error)
{
    notice_list current = {0};
    struct store *own = own_room_find(replica_of(store));
    VEC_EACH (notice, *notices)
        if (own && notice->is_dismissed && text_starts_with(notice->key, NEW_DEVICE_KEY) &&
            !notes_set_member(own, NEW_DEVICES_NOTE, notice->key + strlen(NEW_DEVICE_KEY), NULL,
                              error))
            return false;
    VEC_EACH (notice, *notices)
        if (notice->is_dismissed && text_starts_with(notice->key, LOSSES_KEY) &&
            !expired_note_look(store, true, error))
            return false;
    if (!store_begin(store, error))
        return false;
    json_t *ids = json_object();
    notices_gather(store, &current);
    VEC_EACH (notice, current)
        if (notice->is_dismissed)
            json_object_set_new(ids, notice->key, json_true());
    VEC_EACH (notice, *notices)
        if (notice->is_dismissed)
            json_object_set_new(ids, notice->key, json_true());
    notices_free(&current);
    return store_end(store, store_set_note(store, DISMISSED_NOTE, ids, error), error);
}

/* The shell's form: the room comes after the command's name, and an ID needs quotes. */
static void add_shell_command(struct buffer *out, const struct store *store, const char *command)
{
    const int name_length = (int)strcspn(command, " ");
    if (text_starts_with(command, "verify ")) {
        buffer_printf(out, "megchat %s", command);
        return;
    }
    if (command[name_length + 1] == '!') {
        buffer_printf(out, "megchat %.*s '%s'", name_length, command, command + name_length + 1);
        return;
    }
    buffer_printf(out, "megchat %.*s '%.*s'", name_length, command, SHORT_ID,
                  room_id_text(store_id(store)).text);
    for (const char *word = command + name_length; *word++; word += strcspn(word, " ")) {
        const char *quote = *word == '$' ? "'" : "";
        buffer_printf(out, " %s%.*s%s", quote, (int)strcspn(word, " "), word, quote);
    }
}

/* Takes the notices. */
static void remark(struct meg *client, struct store *store, notice_list notices)
{
    struct error error;
    bool has_dismissed = false;
    VEC_EACH (notice, notices) {
        struct buffer command = {0};
        if ((notice->is_dismissed && !notice->lasts) ||
            (notice->is_about_user && client->has_remarked_on_user))
            continue;
        client_remark(client, "%s", notice->text);
        if (notice->command && !text_starts_with(notice->command, "room ")) {
            add_shell_command(&command, store, notice->command);
            client_remark(client, "    %s", command.bytes);
        }
        buffer_free(&command);
        notice->is_dismissed |= !notice->lasts;
        has_dismissed |= !notice->lasts;
    }
    VEC_EACH (notice, notices)
        client->has_remarked_on_user |= notice->is_about_user;
    if (has_dismissed && !notices_save_dismissed(store, &notices, &error))
        client_remark(client, "warning: that will be said again: %s", error.message);
    notices_free(&notices);
}

void notices_remark(struct meg *client, struct store *store)
{
    notice_list notices = {0};
    notices_gather(store, &notices);
    remark(client, store, notices);
}

void notices_remark_on_person(struct meg *client)
{
    struct store *own = own_room_find(client->replica);
    notice_list notices = {0};
    if (!own)
        return;
    key_notices_add_own(own, &notices);
    remark(client, own, notices);
}
