#include "net/sync/room/credentials.h"

#include "data/member/membership.h"
#include "net/sync/room/access.h"
#include "src/room/link_terms.h"

/* A link comes first, since this replica may not know that its user's own key has lost its right.
 * Nor may it know that the user has joined on another device. A user whose join is void tries the
 * link that they last joined by. Until a new key is let in, the former one fetches the room.
 */
const struct signer *credentials_choose(const struct credentials *credentials,
                                        const struct store *store)
{
    const bool may_be_member = room_rank(store_room(store), store_self(store)) > RANK_NONE ||
                               room_membership(store_room(store), store_self(store)) == NONE;
    if (credentials->link && !(credentials->link_was_denied && may_be_member))
        return credentials->link->invitation;
    const struct signer *former = store_former_key(store);
    if (!credentials->link && former &&
        room_membership(store_room(store), store_self(store)) == NONE)
        return room_may_read(store_room(store), store_self(store)) ||
                       ID_EQUAL(&former->id, &credentials->denied_key)
                   ? store_options(store)->user
                   : former;
    if (!credentials->link && store_invitation(store) &&
        membership_of_self(store) == MEMBERSHIP_WAITING &&
        !ID_EQUAL(&store_invitation(store)->id, &credentials->denied_key))
        return store_invitation(store);
    return store_options(store)->user;
}

bool credentials_note_denied(struct credentials *credentials, const struct store *store,
                             const struct user_id *key, const json_t *denial)
{
    const enum denial reason = access_read_denial(denial);
    if (reason == DENIED_SPENT || reason == DENIED_LATE)
        credentials->link_problem = reason == DENIED_SPENT ? SPENT_WORDS : LATE_WORDS;
    if (!ID_EQUAL(key, &store_options(store)->user->id)) {
        credentials->link_was_denied = true;
        credentials->denied_key = *key;
    }
    return !ID_EQUAL(key, &credentials_choose(credentials, store)->id);
}

void credentials_give_up(const struct credentials *credentials, struct route *route,
                         const struct user_id *key, const json_t *denial, bool has_room,
                         bool is_served_elsewhere)
{
    const char *words = access_explain(route, access_read_denial(denial), credentials->link);
    if (ID_EQUAL(key, &store_options(route->store)->user->id) && has_room &&
        !(credentials->link && membership_of_self(route->store) == MEMBERSHIP_NONE))
        words = access_note_own_denial(route, denial, is_served_elsewhere);
    if (credentials->link && has_room)
        words = access_explain(route, DENIED_UNKNOWN, true);
    const char *detail = has_room ? NULL : json_get_text(denial, "detail");
    if (credentials->link && credentials->link_problem)
        detail = credentials->link_problem;
    error_set(&route->problem, "%.*s", MAX_REASON_BYTES, detail ? detail : words);
}
