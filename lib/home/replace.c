/* The call of meg.h that gives the user a new key. */
#include "data/files/former_keys.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/offers/private_rooms.h"
#include "data/person/new_key.h"
#include "data/person/own_room.h"
#include "lib/handle/door.h"
#include "lib/handle/resolve.h"
#include "lib/handle/result.h"
#include "lib/home/restart.h"

static bool check_is_due(struct meg *meg, const store_list *stores)
{
    bool is_awaited = false, is_member = false;
    VEC_EACH (store, *stores) {
        is_awaited |= membership_is_heir(*store) && !notes_is_closed(*store);
        is_member |= store_partner(*store) == NONE && membership_is_in(*store, RANK_MEMBER);
    }
    return !is_awaited || is_member ||
           FAIL(&meg->problem, "your key is new, and is yet to be admitted: a further one could be "
                               "announced nowhere");
}

/* A full disk stops it, since the old key must stay the user's until every room has its word. */
static bool announce(struct meg *meg, const store_list *stores, const struct signer *successor)
{
    VEC_EACH (store, *stores) {
        const bool is_pair = store_partner(*store) != NONE;
        struct error why_not;
        if (is_pair ? store_self(*store) == NONE || private_rooms_is_shut(*store)
                    : notes_is_closed(*store))
            continue;
        if (new_key_announce(*store, successor, &why_not))
            continue;
        if (why_not.code == ERROR_SYSTEM)
            return FAIL_AS(ERROR_SYSTEM, &meg->problem,
                           "%s. Your key stays until you run this again", why_not.message);
        if (!store_successor(*store))
            client_remark(
                meg,
                "warning: %s is not told (%s). Give one of its moderators your new ID, to admit",
                store_title(*store), why_not.message);
    }
    return true;
}

static void tell_what_is_next(struct meg *meg, const store_list *stores)
{
    VEC_EACH (store, *stores) {
        if (membership_is_heir(*store) && !notes_is_closed(*store) && !store_successor(*store))
            client_remark(meg, "in %s, a moderator has to admit the new key", store_title(*store));
        else if (store_former_key(*store) && store_successor(*store) &&
                 store_partner(*store) == NONE && membership_is_in(*store, RANK_MEMBER))
            client_remark(meg, "%s moves to a new room, and each member has to accept that",
                          names_room(store_names(*store)));
    }
    client_remark(meg, "until then the old key reads on, so tell them now, by phone or in person, "
                       "and compare safety numbers (verify). "
                       "Then export the identity again, for your other devices and as a backup");
}

static bool take_over(struct meg *meg, bool has_devices)
{
    store_list stores = {0};
    const bool ok = resolve_all_rooms(meg->replica, &stores, &meg->problem) &&
                    (!has_devices || own_room_make(meg->replica, &meg->problem));
    VEC_EACH (store, stores)
        if (store_former_key(*store) && succession_all(store_succession(*store))->count > 0)
            client_wrote(meg, *store);
    const bool is_tended = ok && client_tend_offers(meg, &meg->problem);
    if (is_tended)
        tell_what_is_next(meg, &stores);
    VEC_FREE(stores);
    return is_tended ||
           FAIL_AT(&meg->problem, "the key is replaced, and the next sync does the rest");
}

static bool replace(struct meg *meg)
{
    store_list stores = {0};
    struct signer *successor =
        resolve_all_rooms(meg->replica, &stores, &meg->problem) && check_is_due(meg, &stores)
            ? former_keys_next(&meg->home, meg->user, &meg->formers, &meg->problem)
            : NULL;
    const bool has_devices = own_room_find(meg->replica) != NULL,
               ok = successor && announce(meg, &stores, successor) &&
                    former_keys_write(&meg->home, &meg->formers, meg->user, &meg->problem) &&
                    restart_as(meg, successor);
    VEC_FREE(stores);
    signer_free(successor);
    return ok && take_over(meg, has_devices);
}

enum meg_code meg_replace_identity(struct meg *meg, struct meg_id *user)
{
    door_enter(meg);
    if (!restart_as(meg, NULL) || !home_claim(&meg->home, &meg->problem))
        return door_leave(meg, false);
    const bool ok = replace(meg);
    home_release(&meg->home);
    if (ok)
        result_put_id(user, user_id_text(&meg->user->id));
    return door_leave(meg, ok);
}
