/* The calls of meg.h about the user, and about a room as a whole. */
#include "data/member/actions.h"
#include "data/member/arranging.h"
#include "data/member/attachments.h"
#include "data/member/author.h"
#include "data/member/hosts.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/moves.h"
#include "lib/handle/door.h"
#include "lib/handle/tor.h"
#include "lib/words/alerts.h"
#include "lib/words/describe.h"
#include "lib/words/notices.h"

#include <stdlib.h>

_Static_assert((int)MEG_OWNER == (int)RANK_OWNER && (int)MEG_REMOVED == (int)MEMBERSHIP_REMOVED &&
                   (int)MEG_NOTIFY_NONE == (int)ALERT_NONE,
               "the public enums are cast from the inner ones");

struct meg_id meg_whoami(const struct meg *meg)
{
    return result_id(user_id_text(&meg->user->id));
}

enum meg_code meg_nick(struct meg *meg, char **nick, bool *is_set)
{
    char *chosen = home_recall(&meg->home, "nick"), *used = client_nick(meg);
    *is_set = *chosen && strcmp(chosen, used) == 0;
    *nick = result_of_text(used);
    free(chosen);
    free(used);
    return MEG_OK;
}

enum meg_code meg_set_nick(struct meg *meg, const char *nick)
{
    store_list stores = {0};
    bool ok = door_enter_any(meg, NULL, &stores) &&
              action_check_text(KIND_NICK, nick, &meg->problem) &&
              home_remember(&meg->home, "nick", nick, &meg->problem);
    for (uint32_t i = 0; ok && i < stores.count; i++) {
        struct store *store = stores.at[i];
        if (membership_rank(store, store_self(store)) == RANK_NONE ||
            strcmp(names_nick(store_names(store), store_self(store)), nick) == 0)
            continue;
        ok = action_set_text(store, KIND_NICK, nick, &meg->problem);
        if (ok)
            client_wrote(meg, store);
    }
    VEC_FREE(stores);
    return door_leave_personal(meg, ok);
}

static bool is_listed(const struct store *store)
{
    return !notes_is_closed(store) &&
           (room_membership(store_room(store), store_self(store)) != NONE ||
            membership_of_self(store) == MEMBERSHIP_WAITING || store_note(store, "addresses"));
}

static struct meg_room describe_room(struct result *result, struct store *store,
                                     const struct chosen_channel *chosen)
{
    const struct board *board = store_board(store);
    const char *channel = chosen->is_given ? chosen->name : NULL;
    char *topic = board_topic(board, board_find(board, chosen->tag));
    const struct graph_totals totals = graph_totals(store_graph(store));
    const struct store *heir = moves_latest(store);
    string_list addresses = {0}, published = {0};
    hosts_add_usable_addresses(store, &addresses);
    notes_add_published_addresses(store, &published);
    struct meg_room room = {
        .id = result_id(room_id_text(store_id(store))),
        .private_with = describe_user_id(store, store_partner(store)),
        .name = result_text(result, span_of(store_title(store))),
        .topic = result_text(result, span_of(topic)),
        .addresses = result_texts(result, &addresses),
        .published = result_texts(result, &published),
        .rank = (enum meg_rank)membership_rank(store, store_self(store)),
        .membership = (enum meg_membership)membership_of_self(store),
        .notify = (enum meg_notify)alerts_level(store, channel),
        .target = describe_target(store, channel),
        .timer = board_timer(board, board_find(board, chosen->tag)),
        .reads_from_join = board_reads_from_join(board),
        .is_reserved = board_is_reserved(board),
        .events = totals.events,
        .width = totals.width,
        .forks = totals.forks,
        .pending = store_pending_count(store),
        .dummy_events = room_dummy_count(store_room(store)),
        .offers = room_offer_nodes(store_room(store))->count,
        .joined_at = membership_joined_at(store),
        .is_listed = is_listed(store),
        .is_damaged = store_is_damaged(store),
    };
    free(topic);
    if (heir)
        room.heir = result_id(room_id_text(store_id(heir)));
    if (moves_predecessor(store))
        room.moved_from = result_id(room_id_text(store_id(moves_predecessor(store))));
    if (store_successor(store))
        room.moved_to = result_id(room_id_text(store_successor(store)));
    return room;
}

enum meg_code meg_rooms(struct meg *meg, struct meg_room ***rooms)
{
    store_list stores = {0};
    struct result result = {0};
    pointer_list list = {0};
    const bool ok = door_enter_any(meg, NULL, &stores);
    for (uint32_t i = 0; ok && i < stores.count; i++) {
        if (notes_is_closed(stores.at[i]))
            continue;
        const struct meg_room room = describe_room(&result, stores.at[i], &meg->channel);
        VEC_PUSH(list, result_add(&result, &room, sizeof room));
    }
    *rooms = ok ? result_finish_list(&result, &list) : NULL;
    VEC_FREE(stores);
    return door_leave(meg, ok);
}

enum meg_code meg_room(struct meg *meg, const char *room, struct meg_room **info)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    *info = NULL;
    if (store) {
        const struct meg_room found = describe_room(&result, store, &meg->channel);
        *info = result_finish(&result, &found, sizeof found);
    }
    return door_leave(meg, store != NULL);
}

enum meg_code meg_notices(struct meg *meg, const char *room, struct meg_notice ***notices)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    notice_list all = {0};
    pointer_list list = {0};
    if (store)
        notices_gather(store, &all);
    VEC_EACH (each, all) {
        if (each->is_dismissed && !each->lasts)
            continue;
        const struct meg_notice notice = {
            result_text(&result, span_of(each->text)),
            each->command ? result_text(&result, span_of(each->command)) : NULL,
            result_text(&result, span_of(each->key)), each->is_dismissed,
            each->is_about_move && each->lasts};
        VEC_PUSH(list, result_add(&result, &notice, sizeof notice));
    }
    *notices = store ? result_finish_list(&result, &list) : NULL;
    notices_free(&all);
    return door_leave(meg, store != NULL);
}

enum meg_code meg_dismiss(struct meg *meg, const char *room, const char *key)
{
    struct store *store = door_enter_room(meg, room);
    struct notice notice = {.is_dismissed = true};
    snprintf(notice.key, sizeof notice.key, "%s", key);
    return door_leave(
        meg, store && notices_save_dismissed(store, &(notice_list){.at = &notice, .count = 1},
                                             &meg->problem));
}

enum meg_code meg_remark_on(struct meg *meg, const char *room)
{
    struct store *store = door_enter_room(meg, room);
    if (store)
        notices_remark(meg, store);
    return door_leave(meg, store != NULL);
}

enum meg_code meg_rename(struct meg *meg, const char *room, const char *name)
{
    struct store *store = door_enter_room(meg, room);
    if (store && door_channel(meg))
        return door_leave(meg,
                          FAIL_AS(ERROR_INVALID, &meg->problem,
                                  "a channel keeps its name: make another, and archive this one"));
    return door_leave_writing(meg, store,
                              store && action_set_text(store, KIND_NAME, name, &meg->problem));
}

enum meg_code meg_set_topic(struct meg *meg, const char *room, const char *topic)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_writing(
        meg, store, store && arranging_set_topic(store, door_channel(meg), topic, &meg->problem));
}

enum meg_code meg_set_notify(struct meg *meg, const char *room, enum meg_notify notify)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_personal(
        meg, store && alerts_set_level(store, meg->channel.is_given ? meg->channel.name : NULL,
                                       (enum alert_level)notify, &meg->problem));
}

/* A moderator changes the room's addresses for all; anyone else, for this device. */
static bool change_address(struct meg *meg, struct store *store, const char *address,
                           const char *token, bool add)
{
    struct url url;
    struct error why_not;
    string_list published = {0}, changed = {0};
    notes_add_published_addresses(store, &published);
    VEC_EACH (each, published)
        if (add || strcmp(*each, address) != 0)
            string_list_add(&changed, *each);
    if (add)
        string_list_add(&changed, address);
    bool ok = add ? url_parse(address, &url, &meg->problem) &&
                        notes_remember_address(store, address, token, &meg->problem)
                  : notes_forget_address(store, address, &meg->problem);
    /* Whoever ran it or spoke there before, the user's word is the later one. */
    ok = ok && hosts_forget(store, address, &meg->problem);
    if (ok && !add)
        ok = membership_forget_denial(store, address, &meg->problem);
    if (ok && changed.count != published.count && store_partner(store) == NONE) {
        if (author_may(store, KIND_ADDRESSES, &why_not))
            ok = action_publish_addresses(store, &changed, &meg->problem);
        else if (!add)
            ok = FAIL_AS(ERROR_FORBIDDEN, &meg->problem, "the room publishes that address: %s",
                         why_not.message);
    }
    string_list_free(&published);
    string_list_free(&changed);
    if (ok)
        client_wrote(meg, store);
    return ok;
}

enum meg_code meg_add_address(struct meg *meg, const char *room, const char *url, const char *token)
{
    struct store *store = door_enter_room(meg, room);
    const bool ok = store && (!url_is_onion(url) || tor_allow(meg, &meg->problem)) &&
                    change_address(meg, store, url, token, true);
    return door_leave_personal(meg, ok);
}

enum meg_code meg_note_address(struct meg *meg, const char *room, const char *url,
                               const char *token)
{
    struct store *store = door_enter_room(meg, room);
    string_list addresses = {0};
    struct url parsed;
    bool ok = store && (!url || url_parse(url, &parsed, &meg->problem));
    if (ok && url)
        string_list_add(&addresses, url);
    else if (ok)
        notes_add_addresses(store, &addresses);
    VEC_EACH (address, addresses)
        ok = ok && notes_remember_address(store, *address, token, &meg->problem);
    string_list_free(&addresses);
    return door_leave_personal(meg,
                               ok && (!url || !url_is_onion(url) || tor_allow(meg, &meg->problem)));
}

enum meg_code meg_remove_address(struct meg *meg, const char *room, const char *url)
{
    struct store *store = door_enter_room(meg, room);
    return door_leave_personal(meg, store && change_address(meg, store, url, NULL, false));
}

enum meg_code meg_leave(struct meg *meg, const char *room)
{
    struct store *store = door_enter_room(meg, room);
    if (!store)
        return door_leave(meg, false);
    if (door_channel(meg)) {
        client_remark(meg, "#%s is put away for you, and you stay in the room", door_channel(meg));
        return door_leave_personal(meg,
                                   alerts_put_away(store, door_channel(meg), true, &meg->problem));
    }
    const enum rank rank = membership_rank(store, store_self(store));
    const bool was_waiting = membership_of_self(store) == MEMBERSHIP_WAITING;
    if (!action_leave(store, &meg->problem))
        return door_leave(meg, false);
    if (was_waiting)
        client_remark(meg, "someone who is waiting cannot write, so the room is only put away on "
                           "this device, and moderators still see you as waiting");
    if (store_partner(store) != NONE)
        client_remark(meg, "the conversation is put away until either of you writes again");
    else if (rank == RANK_OWNER)
        client_remark(meg, "an owner stays an owner, so the room is only put away; "
                           "joining by a link brings it back");
    if (rank != RANK_OWNER && rank != RANK_NONE)
        client_wrote(meg, store);
    if (attachments_may_be_owed(store) && store_partner(store) == NONE)
        client_remark(meg, "warning: a file of yours has not reached all of the room's addresses, "
                           "and now will not");
    return door_leave_personal(meg, true);
}
