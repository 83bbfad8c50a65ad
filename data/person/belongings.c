#include "data/person/belongings.h"

#include "data/files/home.h"
#include "data/member/actions.h"
#include "data/member/membership.h"
#include "data/member/notes.h"
#include "data/replica/forgotten.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>

#define IGNORE_KEY "ignore "
#define PERSON_KEY "person "
#define ADDRESS_KEY "at "
/* The values of a room's key "in". A conversation opens by its offer, and not by that key. */
#define JOINED "joined"
#define TALKING "talking"
#define LEFT "left"
#define REMOVED "removed"

/* Takes the value. */
static void put(json_t *all, const char *first, const char *second, const char *third,
                json_t *value)
{
    struct buffer key = {0};
    buffer_printf(&key, "%s%s%s", first, second, third);
    json_object_set_new(all, key.bytes, value);
    buffer_free(&key);
}

static bool is_choice(const char *note)
{
    return text_starts_with(note, ALERT_NOTE) || text_starts_with(note, PUT_AWAY_NOTE);
}

/* NULL if there is nothing to say, as of a room that could not be fetched. */
static const char *standing_in(struct store *store)
{
    string_list addresses = {0};
    if (store_partner(store) != NONE && (store_self(store) == NONE || store_successor(store)))
        return NULL;
    if (store_partner(store) != NONE)
        return notes_is_closed(store) ? LEFT : TALKING;
    if (notes_is_closed(store))
        return LEFT;
    if (membership_of_self(store) == MEMBERSHIP_REMOVED)
        return REMOVED;
    notes_add_addresses(store, &addresses);
    const bool is_there = addresses.count > 0 &&
                          (membership_of_self(store) != MEMBERSHIP_NONE ||
                           (graph_size(store_graph(store)) == 0 && store_note(store, "addresses")));
    string_list_free(&addresses);
    return is_there ? JOINED : NULL;
}

static json_t *published_addresses(struct store *store)
{
    const uint32_t node = room_setting(store_room(store), KIND_ADDRESSES);
    if (notes_lead(store))
        return json_deep_copy(notes_lead(store));
    json_t *content = node == NONE ? NULL : store_read_content(store, node),
           *lead = content
                       ? json_pack("{ss sO}", "event",
                                   event_id_text(&graph_node(store_graph(store), node)->id).text,
                                   "urls", json_object_get(content, "urls"))
                       : NULL;
    json_decref(content);
    return lead;
}

static void gather_room(json_t *all, struct store *store)
{
    char start[ID_TEXT_LENGTH + sizeof " "];
    const char *name, *standing = standing_in(store);
    const json_t *value;
    snprintf(start, sizeof start, "%s ", room_id_text(store_id(store)).text);
    json_object_foreach ((json_t *)store_notes(store), name, value)
        if (is_choice(name))
            put(all, start, name, "", json_deep_copy(value));
    if (store_is_own(store))
        return;
    if (standing)
        put(all, start, "in", "", json_string(standing));
    json_object_foreach ((json_t *)store_note(store, "addresses"), name, value)
        put(all, start, ADDRESS_KEY, name, json_deep_copy(value));
    if (store_partner(store) == NONE)
        put(all, start, "via", "", published_addresses(store));
}

static void gather_home(json_t *all, struct home *home)
{
    char *nick = home_recall(home, "nick");
    struct error error;
    if (*nick)
        json_object_set_new(all, "nick", json_string(nick));
    free(nick);
    if (home_refresh_highlight(home, &error))
        json_object_set_new(all, "highlight", json_string(home->settings.highlight));
}

json_t *belongings_gather(struct replica *replica, const store_list *stores)
{
    const struct replica_options *options = replica_options(replica);
    json_t *all = json_object();
    const char *id;
    const json_t *entry;
    if (options->home)
        gather_home(all, options->home);
    VEC_EACH (user, *options->ignored)
        put(all, IGNORE_KEY, user_id_text(user).text, "", json_true());
    json_object_foreach (options->people->entries, id, entry)
        put(all, PERSON_KEY, id, "", json_deep_copy(entry));
    VEC_EACH (store, *stores)
        gather_room(all, *store);
    return all;
}

/* What follows the room's ID, or NULL if the key is about no room. */
static const char *split(const char *key, struct room_id *room)
{
    return strlen(key) > ID_TEXT_LENGTH && key[ID_TEXT_LENGTH] == ' ' &&
                   room_id_parse((struct span){key, ID_TEXT_LENGTH}, room)
               ? key + ID_TEXT_LENGTH + 1
               : NULL;
}

struct store *belongings_room_of(struct replica *replica, const char *key)
{
    struct room_id room;
    return split(key, &room) ? replica_find(replica, &room) : NULL;
}

bool belongings_is_key(const char *key)
{
    struct room_id room;
    const char *name = split(key, &room);
    if (!name)
        return strcmp(key, "nick") == 0 || strcmp(key, "highlight") == 0 ||
               text_starts_with(key, IGNORE_KEY) || text_starts_with(key, PERSON_KEY);
    return !strstr(name, " mark#") && (strcmp(name, "in") == 0 || strcmp(name, "via") == 0 ||
                                       is_choice(name) || text_starts_with(name, ADDRESS_KEY));
}

bool belongings_is_removed(struct replica *replica, const char *key)
{
    struct room_id room;
    const char *name = split(key, &room);
    if (!name)
        return text_starts_with(key, IGNORE_KEY) || text_starts_with(key, PERSON_KEY);
    return replica_find(replica, &room) && (is_choice(name) || text_starts_with(name, ADDRESS_KEY));
}

bool belongings_brings_room(const char *key)
{
    struct room_id room;
    const char *name = split(key, &room);
    return name && strcmp(name, "in") == 0;
}

static bool take_standing(struct store *store, const char *standing, store_list *touched,
                          struct error *error)
{
    const bool leaves = strcmp(standing, LEFT) == 0;
    if (!leaves && strcmp(standing, JOINED) != 0 && strcmp(standing, TALKING) != 0)
        return true;
    if (!store_begin(store, error))
        return false;
    VEC_PUSH(*touched, store);
    const uint32_t size = graph_size(store_graph(store));
    bool ok = size > 0 || store_note(store, "addresses") ||
              store_set_note(store, "addresses", json_object(), error);
    if (ok && leaves && !notes_is_closed(store) && store_partner(store) != NONE)
        ok = store_set_note(store, CLOSED_AT_NOTE, json_integer(size), error);
    if (ok && leaves && store_partner(store) == NONE)
        ok = store_retire_device_key(store, error);
    if (ok && leaves != notes_is_closed(store))
        ok = store_set_note(store, FORGOTTEN_NOTE, NULL, error) &&
             store_set_note(store, "closed", leaves ? json_true() : NULL, error) &&
             store_set_note(store, "farewell", leaves ? json_true() : NULL, error);
    return store_end(store, ok, error);
}

static bool is_lead(const json_t *value)
{
    const json_t *urls = json_object_get(value, "urls");
    for (size_t i = 0; i < json_array_size(urls); i++)
        if (!address_is_well_formed(json_span(json_array_get(urls, i))))
            return false;
    return json_is_array(urls) && json_array_size(urls) <= MAX_ADDRESSES;
}

static bool take_note(struct store *store, const char *name, const json_t *value,
                      store_list *touched, struct error *error)
{
    const bool is_address = text_starts_with(name, ADDRESS_KEY) &&
                            address_is_well_formed(span_of(name + strlen(ADDRESS_KEY)));
    if (is_choice(name))
        return notes_keep(store, name, json_is_null(value) ? NULL : json_deep_copy(value), error);
    if (!is_address && (strcmp(name, "via") != 0 || !is_lead(value)))
        return true;
    VEC_PUSH(*touched, store);
    if (!is_address)
        return notes_keep(store, LEAD_NOTE, json_deep_copy(value), error);
    return notes_set_member(store, "addresses", name + strlen(ADDRESS_KEY),
                            json_is_object(value) ? json_deep_copy(value) : NULL, error);
}

/* This device may have come to a room under the old name since. */
static bool take_nick(struct replica *replica, const char *nick, int64_t since, store_list *touched,
                      struct error *error)
{
    store_list stores = {0};
    struct error why_not;
    if (!action_check_text(KIND_NICK, nick, &why_not))
        return true;
    bool ok = home_remember(replica_options(replica)->home, "nick", nick, error);
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores) {
        if (!ok || !membership_is_in(*store, RANK_MEMBER) ||
            membership_joined_at(*store) <= since ||
            strcmp(names_nick(store_names(*store), store_self(*store)), nick) == 0)
            continue;
        ok = action_set_text(*store, KIND_NICK, nick, error);
        VEC_PUSH(*touched, *store);
    }
    VEC_FREE(stores);
    return ok;
}

static bool take_highlight(struct home *home, const char *words, struct error *error)
{
    struct error why_not;
    return strpbrk(words, "\r\n") ||
           !settings_change(&home->settings, "highlight", words, 0, &why_not) ||
           home_save_setting(home, "highlight", *words ? words : NULL, error);
}

static bool names_other(const struct replica *replica, const char *key, const char *start,
                        struct user_id *user)
{
    return text_starts_with(key, start) && user_id_parse(span_of(key + strlen(start)), user) &&
           !ID_EQUAL(user, &replica_options(replica)->user->id);
}

static bool take_of_person(struct replica *replica, const char *key, const json_t *value,
                           int64_t since, store_list *touched, struct error *error)
{
    struct home *home = replica_options(replica)->home;
    struct user_id user;
    if (names_other(replica, key, IGNORE_KEY, &user))
        return replica_set_ignored(replica, &user, json_is_true(value), error);
    if (names_other(replica, key, PERSON_KEY, &user))
        return replica_set_person(replica, &user, json_is_object(value) ? value : NULL, error);
    if (home && strcmp(key, "nick") == 0)
        return take_nick(replica, json_span(value).bytes, since, touched, error);
    return !home || strcmp(key, "highlight") != 0 ||
           take_highlight(home, json_span(value).bytes, error);
}

enum taking belongings_take(struct replica *replica, const char *key, const json_t *value,
                            int64_t since, store_list *touched, struct error *error)
{
    struct room_id room;
    const char *name = split(key, &room), *standing = json_span(value).bytes;
    if (!name)
        return take_of_person(replica, key, value, since, touched, error) ? TAKEN : TAKING_FAILED;
    const bool is_standing = strcmp(name, "in") == 0;
    struct store *store = replica_find(replica, &room);
    if (!store && (!is_standing || strcmp(standing, JOINED) != 0))
        return TAKEN_LATER;
    store = store ? store : replica_open(replica, &room, error);
    return store && (is_standing ? take_standing(store, standing, touched, error)
                                 : take_note(store, name, value, touched, error))
               ? TAKEN
               : TAKING_FAILED;
}
