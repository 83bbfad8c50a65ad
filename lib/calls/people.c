/* The calls of meg.h about what the user has settled of another person's key. */
#include "data/member/actions.h"
#include "lib/calls/successor_calls.h"
#include "lib/handle/door.h"
#include "lib/handle/resolve.h"
#include "lib/handle/result.h"

#include <string.h>

/* The nickname in any open room, or "". */
static const char *own_nick_of(struct meg *meg, const struct user_id *user)
{
    store_list stores = {0};
    const char *nick = "";
    replica_add_open(meg->replica, &stores);
    if (meg->nearby)
        VEC_PUSH(stores, meg->nearby);
    VEC_EACH (store, stores) {
        const uint32_t there = room_find_user(store_room(*store), user);
        if (there != NONE && *names_nick(store_names(*store), there))
            nick = names_nick(store_names(*store), there);
    }
    VEC_FREE(stores);
    return nick;
}

/* A new key that is in no room yet goes by the name of the old one. */
static const char *nick_of(struct meg *meg, const struct user_id *user)
{
    struct claims claims = successors_around(meg->replica, user);
    const bool is_new = claims.keys.count > 0 && !*own_nick_of(meg, user);
    VEC_FREE(claims.keys);
    return own_nick_of(meg, is_new ? &claims.old : user);
}

static bool find_other(struct meg *meg, const char *name, struct user_id *user)
{
    door_enter(meg);
    replica_refresh_people(meg->replica);
    return resolve_person(meg->replica, meg->nearby, name, user, &meg->problem) &&
           successor_calls_prefer(meg, name, user) &&
           (!ID_EQUAL(user, &meg->user->id) ||
            FAIL_AS(ERROR_INVALID, &meg->problem, "that is you"));
}

enum meg_code meg_person(struct meg *meg, const char *user, struct meg_person **person)
{
    const struct people *people = replica_options(meg->replica)->people;
    struct result result = {0};
    struct user_id id;
    *person = NULL;
    if (!find_other(meg, user, &id))
        return door_leave(meg, false);
    const char *alias = people_alias(people, &id);
    const struct meg_person found = {
        .id = result_id(user_id_text(&id)),
        .nick = result_text(&result, span_of(nick_of(meg, &id))),
        .alias = result_text(&result, span_of(alias ? alias : "")),
        .safety_number =
            result_text(&result, span_of(people_safety_number(&id, &meg->user->id).text)),
        .is_checked = people_is_checked(people, &id)};
    *person = result_finish(&result, &found, sizeof found);
    return door_leave(meg, true);
}

/* Takes the value, which is NULL to remove the field. */
static bool settle(struct meg *meg, const struct user_id *user, const char *field, json_t *value)
{
    json_t *entry = json_object();
    json_object_update(entry, (json_t *)people_entry(replica_options(meg->replica)->people, user));
    if (value) {
        json_object_set_new(entry, field, value);
        json_object_set_new(entry, "nick", json_string(nick_of(meg, user)));
    } else {
        json_object_del(entry, field);
    }
    const bool is_empty = !json_object_get(entry, "checked") && !json_object_get(entry, "alias"),
               ok = replica_set_person(meg->replica, user, is_empty ? NULL : entry, &meg->problem);
    json_decref(entry);
    return ok;
}

enum meg_code meg_set_checked(struct meg *meg, const char *user, bool is_checked)
{
    struct user_id id;
    return door_leave_personal(meg,
                               find_other(meg, user, &id) &&
                                   settle(meg, &id, "checked", is_checked ? json_true() : NULL));
}

enum meg_code meg_set_alias(struct meg *meg, const char *user, const char *alias)
{
    struct user_id id;
    const bool ok = find_other(meg, user, &id) &&
                    (!alias || action_check_text(KIND_NICK, alias, &meg->problem)) &&
                    settle(meg, &id, "alias", alias ? json_string(alias) : NULL);
    return door_leave_personal(meg, ok);
}
