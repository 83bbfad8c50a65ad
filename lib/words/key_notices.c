#include "lib/words/key_notices.h"

#include "data/member/membership.h"
#include "data/offers/moves.h"
#include "data/person/devices.h"
#include "data/person/new_key.h"
#include "data/person/own_room.h"
#include "lib/words/lookalikes.h"
#include "lib/words/words.h"
#include "src/base/text.h"

enum { MOST = 5 };

static void add_own_replacement(struct store *store, struct store *own, notice_list *notices)
{
    const struct announcement *announcement =
        succession_of(store_succession(store), store_self(store));
    struct buffer text = {0};
    if (!announcement && own)
        announcement = succession_of(store_succession(own), store_self(own));
    if (!announcement)
        return;
    buffer_printf(&text,
                  "your key has announced a new one, %.*s. If you did that, run 'identity export' "
                  "on that device and "
                  "'identity import' here. If not, it is stolen: run 'identity replace', and call "
                  "a moderator",
                  SHORT_ID, user_id_text(&announcement->successor).text);
    struct notice *notice = notice_add(notices, &text, NULL);
    notice->lasts = notice->is_about_user = true;
}

void key_notices_add_own(struct store *store, notice_list *notices)
{
    struct store *own = own_room_find(replica_of(store));
    const char *id;
    const json_t *name;
    add_own_replacement(store, own, notices);
    const uint32_t most = notices->count + MOST;
    json_object_foreach (own ? (json_t *)store_note(own, NEW_DEVICES_NOTE) : NULL, id, name) {
        struct buffer text = {0};
        if (notices->count == most)
            break;
        buffer_add_text(&text, "a new device uses your key: ");
        text_add_visible(&text, json_span(name), false);
        buffer_add_text(
            &text,
            ". If it is not yours, your key is stolen, and 'identity replace' makes a new one");
        notice_set_key(store, notice_add(notices, &text, NULL), NEW_DEVICE_KEY, id);
    }
}

/* The one to act on: the only one, or the one that the user has checked; else NULL. */
static const struct user_id *favourite_of(const struct store *store, const struct claims *claims)
{
    VEC_EACH (key, claims->keys)
        if (ID_EQUAL(key, &store_options(store)->user->id) ||
            people_is_checked(store_options(store)->people, key))
            return key;
    return claims->is_disputed ? NULL : claims->keys.at;
}

static void add_dispute(struct buffer *text, struct buffer *command, const struct claims *claims)
{
    buffer_add_text(text, " has announced more than one new key:");
    for (uint32_t i = 0; i < claims->keys.count && i < MOST; i++)
        buffer_printf(text, " %.*s", SHORT_ID, user_id_text(&claims->keys.at[i]).text);
    buffer_add_text(text, ". A thief has the old one. Trust a new one only once its safety number "
                          "matches, in person or by phone");
    buffer_printf(command, "verify %.*s", SHORT_ID,
                  user_id_text(&claims->keys.at[claims->keys.count - 1]).text);
}

static void add_claim(struct buffer *text, struct buffer *command, struct store *store,
                      uint32_t old, const struct user_id *successor)
{
    const enum rank rank = room_rank(store_room(store), old),
                    own = membership_rank(store, store_self(store));
    const struct id_text id = user_id_text(successor);
    buffer_printf(text, " has a new key, %.*s.%s", SHORT_ID, id.text,
                  rank > RANK_NONE ? " The old one may be stolen, and still reads here." : "");
    if (!people_is_checked(store_options(store)->people, successor))
        buffer_printf(text, " Compare the safety number in person or by phone (verify %.*s).",
                      SHORT_ID, id.text);
    if (store_partner(store) != NONE) {
        buffer_add_text(text, " This conversation goes on once the new key is in a room with you");
    } else if (rank == RANK_OWNER) {
        buffer_add_text(text, " An owner's rooms move: one accept covers them all");
    } else if (own > rank && own >= RANK_MODERATOR) {
        buffer_add_text(text, " Admitting it removes the old one");
        buffer_printf(command, "admit --everywhere %.*s", SHORT_ID, id.text);
    } else {
        buffer_printf(text, " %s has to admit it",
                      rank == RANK_MODERATOR ? "An owner" : "A moderator");
    }
}

/* `source` has the announcement. It is the store, or the room that the store has moved from. */
static void add_succession(struct store *store, struct store *source, uint32_t old,
                           notice_list *notices)
{
    const struct room *room = store_room(source);
    struct claims claims = successors_of(replica_of(store), room_user_id(room, old));
    const struct user_id *favourite = favourite_of(store, &claims);
    const bool is_own = favourite && ID_EQUAL(favourite, &store_options(store)->user->id),
               is_pending =
                   source == store && (!favourite || new_key_is_pending(store, &claims, favourite)),
               is_shut_out = source == store && favourite &&
                             membership_is_in(store, RANK_MODERATOR) &&
                             room_membership(room, room_find_user(room, favourite)) == NONE &&
                             !room_may_read(room, room_find_user(room, favourite));
    struct buffer text = {0}, command = {0};
    words_add_user(&text, source, old);
    if (!favourite)
        add_dispute(&text, &command, &claims);
    else if (is_own && claims.is_disputed && membership_is_heir(store))
        buffer_add_text(&text, ", your old key, has announced another new key too. Call a "
                               "moderator, who must check yours");
    else if (!is_own && (is_pending || is_shut_out))
        add_claim(&text, &command, store, old, favourite);
    else
        buffer_free(&text);
    if (text.length > 0) {
        struct notice *notice = notice_add(notices, &text, &command);
        char kind[] = {'k', (char)('0' + claims.keys.count % 10), favourite ? '+' : '?', '\0'};
        notice_set_key(store, notice, kind, user_id_text(&claims.old).text);
        notice->lasts = source == store && room_rank(room, old) > RANK_NONE;
    }
    VEC_FREE(claims.keys);
}

void key_notices_add_successions(struct store *store, notice_list *notices)
{
    struct store *const sources[] = {store_successor(store) ? NULL : store,
                                     moves_predecessor(store)};
    for (size_t i = 0; i < COUNT_OF(sources); i++) {
        const announcement_list *all =
            sources[i] ? succession_all(store_succession(sources[i])) : &(announcement_list){0};
        for (uint32_t at = all->count, tried = 0; at-- > 0 && tried < 4 * MOST;) {
            const uint32_t old = all->at[at].old;
            if (old == store_self(sources[i]) ||
                succession_of(store_succession(sources[i]), old) != &all->at[at])
                continue;
            add_succession(store, sources[i], old, notices);
            tried++;
        }
    }
}

void key_notices_add_lookalikes(struct store *store, notice_list *notices)
{
    const struct room *room = store_room(store);
    const uint32_t most = notices->count + MOST;
    for (uint32_t user = 0; user < room_user_count(room) && notices->count < most; user++) {
        const uint32_t elder =
            room_rank(room, user) > RANK_NONE ? lookalikes_elder(store, user) : NONE;
        struct buffer text = {0}, command = {0};
        if (elder == NONE || elder == store_self(store) ||
            succession_of(store_succession(store), elder) ||
            succession_of(store_succession(store), user))
            continue;
        const struct id_text id = user_id_text(room_user_id(room, user));
        words_add_user(&text, store, user);
        buffer_add_text(&text, " is not ");
        words_add_user(&text, store, elder);
        buffer_add_text(&text, ", whom you knew first under that name");
        buffer_printf(&command, "verify %.*s", SHORT_ID, id.text);
        notice_set_key(store, notice_add(notices, &text, &command), "twin", id.text);
    }
}
