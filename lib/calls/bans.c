#include "lib/calls/bans.h"

#include "data/member/actions.h"
#include "data/member/author.h"
#include "data/member/hosts.h"
#include "data/member/messages.h"
#include "data/member/notes.h"
#include "data/offers/private_rooms.h"
#include "lib/handle/door.h"
#include "lib/handle/result.h"
#include "src/base/text.h"

/* Clients of the first release learn from this alone that they should stay away. */
bool bans_withdraw_hosts(struct meg *meg, struct store *store)
{
    string_list published = {0}, kept = {0};
    notes_add_published_addresses(store, &published);
    VEC_EACH (address, published) {
        if (hosts_ban(store, *address) != NONE) {
            client_remark(meg, "%s was the removed member's server, and is withdrawn", *address);
            continue;
        }
        string_list_add(&kept, *address);
        if (!hosts_is_known(store, *address) && !client_fetch_problem(meg, store))
            client_remark(meg,
                          "if the removed member runs %s, withdraw it with the addresses command",
                          *address);
    }
    if (kept.count == 0 && published.count > 0)
        client_remark(
            meg, "warning: the room has no other address: add one, and tell it to the members");
    const bool ok =
        kept.count == published.count || action_publish_addresses(store, &kept, &meg->problem);
    string_list_free(&published);
    string_list_free(&kept);
    return ok;
}

static bool hide_all(struct meg *meg, struct store *store, const struct user_id *user)
{
    uint32_t count;
    if (!message_hide_all(store, user, &count, &meg->problem))
        return false;
    client_remark(meg, "hid %u message%s in %s", count, text_plural(count), store_title(store));
    return true;
}

/* Someone who is banned already is banned again only if nothing else is asked for. */
bool bans_remove(struct meg *meg, struct store *store, const struct user_id *user, uint32_t flags)
{
    if (!store_begin(store, &meg->problem))
        return false;
    const bool is_done =
        flags && room_is_banned(store_room(store), room_find_user(store_room(store), user));
    const bool is_written = (is_done || (action_change_rank(store, KIND_BAN, user, &meg->problem) &&
                                         bans_withdraw_hosts(meg, store))) &&
                            (!(flags & MEG_BAN_AND_HIDE) || hide_all(meg, store, user));
    if (!store_end(store, is_written, &meg->problem))
        return false;
    client_wrote(meg, store);
    return true;
}

static bool ban_elsewhere(struct meg *meg, const struct ban_reach *reach,
                          const struct user_id *user, uint32_t flags)
{
    bool ok = true;
    VEC_EACH (foothold, reach->footholds) {
        if (!foothold->is_in_reach)
            continue;
        if (bans_remove(meg, foothold->store, user, flags)) {
            client_remark(meg, "also %s %s", foothold->is_member ? "removed from" : "kept out of",
                          store_title(foothold->store));
        } else {
            client_remark(meg, "not removed from %s: %s", store_title(foothold->store),
                          meg->problem.message);
            ok = false;
        }
    }
    return ok || FAIL(&meg->problem, "the ban did not reach every room that it could have");
}

void bans_name_other_rooms(struct meg *meg, struct store *here, const struct user_id *user)
{
    const uint32_t number = room_find_user(store_room(here), user);
    const bool is_ban = room_is_banned(store_room(here), number);
    const char *name = number == NONE ? "that key" : names_display(store_names(here), number);
    struct ban_reach reach = ban_reach_survey(here, user);
    VEC_EACH (foothold, reach.footholds) {
        const char *remedy = is_ban ? "--everywhere bans them there too" : "ban them there";
        if (!foothold->is_in_reach)
            remedy = "you cannot ban them there, so tell its owners";
        else if (is_ban && meg->nearby)
            continue;
        if (!is_ban && !foothold->is_member)
            continue;
        client_remark(meg, "%s %s %s: %s", name,
                      foothold->is_member ? "is still in" : "can still get into",
                      store_title(foothold->store), remedy);
    }
    VEC_EACH (room, reach.unknown)
        client_remark(meg,
                      "%s may be in %s, which you are not in: its moderators are told when they "
                      "next sync",
                      name, *room);
    struct store *pair = private_rooms_find(replica_of(here), user);
    if (pair && !private_rooms_is_shut(pair))
        client_remark(meg, "your private conversation with %s goes on: ignore ends it", name);
    ban_reach_free(&reach);
}

static bool survey(struct store *store, const char *name, struct user_id *user,
                   struct ban_reach *reach, struct error *error)
{
    store_list stores = {0};
    const bool ok = author_may(store, KIND_BAN, error) && resolve_user(store, name, user, error) &&
                    resolve_all_rooms(replica_of(store), &stores, error);
    *reach = ok ? ban_reach_survey(store, user) : (struct ban_reach){0};
    VEC_FREE(stores);
    return ok;
}

enum meg_code meg_ban(struct meg *meg, const char *room, const char *user, uint32_t flags)
{
    struct store *store = door_enter_room(meg, room);
    struct user_id id;
    struct ban_reach reach;
    if (!store || !survey(store, user, &id, &reach, &meg->problem))
        return door_leave(meg, false);
    const char *fetch_problem = client_fetch_problem(meg, store);
    const bool is_banned = bans_remove(meg, store, &id, flags);
    bool ok = is_banned && (!(flags & MEG_EVERYWHERE) ||
                            ban_elsewhere(meg, &reach, &id, flags & MEG_BAN_AND_HIDE));
    ban_reach_free(&reach);
    if (is_banned) {
        ok = client_tend_offers(meg, &meg->problem) && ok;
        bans_name_other_rooms(meg, store, &id);
        client_warn_if_unfetched(meg, fetch_problem);
    }
    return door_leave(meg, ok);
}

enum meg_code meg_footholds(struct meg *meg, const char *room, const char *user,
                            struct meg_foothold ***footholds)
{
    struct store *store = door_enter_room(meg, room);
    struct result result = {0};
    pointer_list list = {0};
    struct user_id id;
    struct ban_reach reach;
    *footholds = NULL;
    if (!store || !survey(store, user, &id, &reach, &meg->problem))
        return door_leave(meg, false);
    VEC_EACH (each, reach.footholds) {
        const struct meg_foothold foothold = {
            result_text(&result, span_of(store_title(each->store))),
            each->is_member ? MEG_IS_THERE : MEG_HAS_LINK, each->is_in_reach};
        VEC_PUSH(list, result_add(&result, &foothold, sizeof foothold));
    }
    VEC_EACH (name, reach.unknown) {
        const struct meg_foothold foothold = {result_text(&result, span_of(*name)),
                                              MEG_MAY_BE_THERE, false};
        VEC_PUSH(list, result_add(&result, &foothold, sizeof foothold));
    }
    *footholds = result_finish_list(&result, &list);
    ban_reach_free(&reach);
    return door_leave(meg, true);
}
