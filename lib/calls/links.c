#include "lib/calls/links.h"

#include "data/member/actions.h"
#include "data/member/author.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "lib/calls/offer_calls.h"
#include "lib/handle/door.h"
#include "lib/handle/tor.h"
#include "lib/words/describe.h"
#include "lib/words/words.h"
#include "src/room/link_finder.h"

#include <stdlib.h>

static bool read_addresses(struct meg *meg, const char *const *given, string_list *addresses)
{
    struct url url;
    for (; given && *given; given++) {
        const bool is_own = strcmp(*given, "tor") == 0;
        if (is_own ? !tor_allow(meg, &meg->problem) ||
                         !tor_add_own_address(meg, addresses, &meg->problem)
                   : !url_parse(*given, &url, &meg->problem))
            return false;
        if (!is_own)
            string_list_add(addresses, *given);
    }
    return url_count_onions(addresses) == 0 || tor_allow(meg, &meg->problem);
}

/* A relay that restricts new rooms takes this one by the token, or the membership, of another. */
static bool borrow_rights(struct meg *meg, struct store *store, const string_list *added)
{
    store_list stores = {0};
    json_t *origins = json_deep_copy(store_note(store, ORIGINS_NOTE));
    origins = origins ? origins : json_object();
    const size_t before = json_object_size(origins);
    bool ok = added->count == 0 || resolve_all_rooms(meg->replica, &stores, &meg->problem);
    VEC_EACH (other, stores) {
        string_list theirs = {0};
        if (*other != store && store_partner(*other) == NONE &&
            membership_of_self(*other) == MEMBERSHIP_MEMBER)
            notes_add_addresses(*other, &theirs);
        VEC_EACH (address, *added)
            if (string_list_has(&theirs, *address) && !notes_token(store, *address) &&
                (!json_object_get(origins, *address) || notes_token(*other, *address)))
                notes_add_origin(origins, *other, *address);
        string_list_free(&theirs);
    }
    ok = ok && (json_object_size(origins) == before ||
                store_set_note(store, ORIGINS_NOTE, json_incref(origins), &meg->problem));
    json_decref(origins);
    VEC_FREE(stores);
    return ok;
}

bool links_make(struct meg *meg, struct store *store, const char *const *addresses,
                const char *token, struct link_terms terms, char **text)
{
    string_list added = {0};
    struct link link = {0};
    struct buffer formatted = {0};
    bool ok = offer_calls_check_is_shared(store, &meg->problem) &&
              author_may(store, KIND_INVITE, &meg->problem) &&
              read_addresses(meg, addresses, &added) &&
              (token || borrow_rights(meg, store, &added)) &&
              action_invite_on_terms(store, &added, terms, &link, &meg->problem);
    /* The room publishes the addresses. Only a token stays on this device. */
    VEC_EACH (address, link.addresses)
        ok = ok && (!token || notes_remember_address(store, *address, token, &meg->problem));
    if (ok)
        link_format(&link, &formatted);
    if (ok && link.addresses.count == 0)
        client_remark(meg, "the link names no address, so it works only after an import of the "
                           "room; add --via ws://HOST:PORT");
    *text = ok ? result_of_text(formatted.bytes) : NULL;
    buffer_wipe(&formatted);
    link_free(&link);
    string_list_free(&added);
    return ok;
}

enum meg_code meg_invite(struct meg *meg, const char *room, const char *const *addresses,
                         const char *token, uint32_t flags, uint32_t seconds, char **link)
{
    struct store *store = door_enter_room(meg, room);
    *link = NULL;
    const struct link_terms terms = {
        .expires = seconds > 0 ? system_clock.wall(&system_clock) + seconds * 1000LL : 0,
        .is_once = flags & MEG_ONCE};
    const bool ok = store && links_make(meg, store, addresses, token, terms, link);
    if (ok)
        client_wrote(meg, store);
    return door_leave_personal(meg, ok);
}

static bool revoke_one(struct meg *meg, struct store *store, const struct user_id *key)
{
    if (!action_revoke(store, key, &meg->problem))
        return false;
    client_wrote(meg, store);
    return true;
}

static bool revoke_all(struct meg *meg, struct store *store)
{
    bool ok = author_may(store, KIND_REVOKE, &meg->problem);
    for (uint32_t key = 0; ok && key < room_user_count(store_room(store)); key++) {
        const struct user_id id = *room_user_id(store_room(store), key);
        ok = room_open_invitation(store_room(store), key) == NONE || revoke_one(meg, store, &id);
    }
    return ok;
}

static bool revoke_named(struct meg *meg, struct store *store, const char *text)
{
    struct user_id key;
    struct link link;
    if (strcmp(text, "all") == 0)
        return revoke_all(meg, store);
    if (!strchr(text, ':') && strlen(text) <= ID_TEXT_LENGTH)
        return resolve_link(store, text, &key, &meg->problem) && revoke_one(meg, store, &key);
    if (!link_find(span_of(text), &link, &meg->problem))
        return false;
    const bool ok = ID_EQUAL(&link.room, store_id(store))
                        ? revoke_one(meg, store, &link.invitation->id)
                        : FAIL_AS(ERROR_INVALID, &meg->problem, "that link is for another room");
    link_free(&link);
    return ok;
}

enum meg_code meg_revoke(struct meg *meg, const char *room, const char *link)
{
    struct store *store = door_enter_room(meg, room);
    const char *fetch_problem = store ? client_fetch_problem(meg, store) : NULL;
    const uint64_t writes = meg->writes;
    const bool ok = store && revoke_named(meg, store, link);
    if (meg->writes != writes)
        client_warn_if_unfetched(meg, fetch_problem);
    return door_leave(meg, ok);
}

static struct meg_link *describe_link(struct result *result, struct store *store, uint32_t node,
                                      const index_list *users)
{
    const struct room *room = store_room(store);
    const struct link_terms *terms = link_terms_of(room, room_subject(room, node));
    struct buffer summary = {0};
    pointer_list joined = {0};
    words_add_deed(&summary, store, node);
    VEC_EACH (user, *users)
        VEC_PUSH(joined, describe_member(result, store, *user));
    const struct meg_link link = {
        .id = describe_user_id(store, room_subject(room, node)),
        .event = describe_event_id(store, node),
        .sender = describe_member(result, store, graph_node(room_graph(room), node)->author),
        .joined = result_list(result, &joined),
        .ts = graph_node(room_graph(room), node)->ts,
        .is_once = terms && terms->is_once,
        .expires = terms ? terms->expires : 0,
        .is_personal = room_is_admission(room, node),
        .summary = result_text(result, buffer_span(&summary))};
    buffer_free(&summary);
    return result_add(result, &link, sizeof link);
}

static struct meg_link **list_links(struct store *store)
{
    const struct room *room = store_room(store);
    index_list *joined_by_key = allocate(room_user_count(room), sizeof *joined_by_key), open = {0};
    struct result result = {0};
    pointer_list links = {0};
    for (uint32_t act = 0; act < room_revision(room); act++) {
        const uint32_t node = room_act_node(room, act), subject = room_subject(room, node);
        if (room_kind(room, node) == KIND_INVITE && room_open_invitation(room, subject) == node)
            VEC_PUSH(open, node);
        if (room_kind(room, node) != KIND_JOIN || room_is_void(room, node) ||
            room_invitation_of(room, node) == NONE)
            continue;
        index_list *joined = &joined_by_key[room_subject(room, room_invitation_of(room, node))];
        if (!index_list_has(joined, subject))
            VEC_PUSH(*joined, subject);
    }
    VEC_EACH (node, open)
        VEC_PUSH(links,
                 describe_link(&result, store, *node, &joined_by_key[room_subject(room, *node)]));
    for (uint32_t key = 0; key < room_user_count(room); key++)
        VEC_FREE(joined_by_key[key]);
    VEC_FREE(open);
    free(joined_by_key);
    return result_finish_list(&result, &links);
}

enum meg_code meg_links(struct meg *meg, const char *room, struct meg_link ***links)
{
    struct store *store = door_enter_room(meg, room);
    *links = store ? list_links(store) : NULL;
    return door_leave(meg, store != NULL);
}

enum meg_link_place meg_spot_link(const char *text)
{
    struct link link = {0};
    struct error why_not;
    const bool is_there = link_find(span_of(text), &link, &why_not);
    link_free(&link);
    if (link_leads(span_of(text)))
        return MEG_LINK_ALONE;
    return is_there ? MEG_LINK_WITHIN : MEG_NO_LINK;
}
