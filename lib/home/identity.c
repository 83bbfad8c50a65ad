/* The calls of meg.h that take the user's identity to another device, and list their devices. */
#include "data/files/former_keys.h"
#include "data/files/identity_backup.h"
#include "data/member/notes.h"
#include "data/person/devices.h"
#include "data/person/following.h"
#include "data/person/own_room.h"
#include "lib/handle/door.h"
#include "lib/handle/resolve.h"
#include "lib/handle/result.h"
#include "lib/home/restart.h"
#include "src/base/text.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

static void wipe(const json_t *seed)
{
    if (json_string_length(seed) > 0)
        sodium_memzero((char *)json_string_value(seed), json_string_length(seed));
}

/* jansson frees strings without wiping them. */
static void discard(json_t *identity)
{
    wipe(json_object_get(identity, "seed"));
    for (size_t i = 0; i < json_array_size(json_object_get(identity, "former")); i++)
        wipe(json_array_get(json_object_get(identity, "former"), i));
    json_decref(identity);
}

static json_t *describe_addresses(struct store *store)
{
    string_list addresses = {0};
    json_t *urls = json_array();
    if (store)
        notes_add_addresses(store, &addresses);
    VEC_EACH (address, addresses)
        json_array_append_new(urls, json_string(*address));
    string_list_free(&addresses);
    return urls;
}

static json_t *describe_identity(struct meg *meg, const store_list *stores, struct store *own)
{
    json_t *rooms = json_object(), *formers = json_array();
    VEC_EACH (former, meg->formers)
        json_array_append_new(formers, json_base64((*former)->secret, KEY_BYTES));
    char *nick = client_nick(meg);
    VEC_EACH (store, *stores)
        if (!notes_is_closed(*store) && *store != own &&
            (store_partner(*store) == NONE || store_self(*store) != NONE))
            json_object_set_new(rooms, room_id_text(store_id(*store)).text,
                                describe_addresses(*store));
    json_t *identity =
        json_pack("{so ss so so so}", "seed", json_base64(meg->user->secret, KEY_BYTES), "nick",
                  nick, "rooms", rooms, "own_room", describe_addresses(own), "former", formers);
    free(nick);
    return identity;
}

/* A backup that cannot be written to has no room for one, unless it had one. */
static struct store *prepare_own_room(struct meg *meg)
{
    struct store *own = own_room_make(meg->replica, &meg->problem);
    if (!own || !client_tend_person(meg, false, &meg->problem) ||
        !own_room_pin_addresses(own, &meg->problem))
        return NULL;
    client_wrote(meg, own);
    return own;
}

enum meg_code meg_export_identity(struct meg *meg, const char *passphrase, char **text)
{
    store_list stores = {0};
    struct buffer line = {0};
    bool ok = door_enter_any(meg, NULL, &stores) &&
              (*passphrase || FAIL_AS(ERROR_INVALID, &meg->problem, "the passphrase is empty"));
    struct store *own =
        ok && !meg->home.rooms->is_read_only ? prepare_own_room(meg) : own_room_find(meg->replica);
    ok = ok && (own || meg->home.rooms->is_read_only);
    json_t *identity = ok ? describe_identity(meg, &stores, own) : NULL;
    ok = ok && identity_backup_seal(identity, passphrase, &line, &meg->problem);
    *text = ok ? result_of_text(line.bytes) : NULL;
    discard(identity);
    buffer_free(&line);
    VEC_FREE(stores);
    return door_leave(meg, ok);
}

static bool remember_addresses(struct store *store, const json_t *urls, struct error *error)
{
    bool ok =
        store_note(store, "addresses") || store_set_note(store, "addresses", json_object(), error);
    for (size_t i = 0; ok && i < json_array_size(urls); i++)
        ok = notes_remember_address(store, json_span(json_array_get(urls, i)).bytes, NULL, error);
    return ok;
}

static bool adopt_rooms(struct meg *meg, const json_t *identity)
{
    const char *name;
    const json_t *urls;
    store_list stores = {0};
    json_object_foreach (json_object_get(identity, "rooms"), name, urls) {
        struct room_id id;
        if (!room_id_parse(span_of(name), &id))
            continue;
        struct store *store = replica_open(meg->replica, &id, &meg->problem);
        if (!store || !remember_addresses(store, urls, &meg->problem))
            return false;
    }
    const bool is_listed = resolve_all_rooms(meg->replica, &stores, &meg->problem);
    VEC_FREE(stores);
    struct store *own = is_listed ? own_room_make(meg->replica, &meg->problem) : NULL;
    return own && remember_addresses(own, json_object_get(identity, "own_room"), &meg->problem) &&
           following_start_from_export(own, &meg->problem) &&
           client_tend_person(meg, false, &meg->problem);
}

static bool check_nothing_is_lost(struct meg *meg, const store_list *stores)
{
    VEC_EACH (store, *stores)
        if (store_former_key(*store) ||
            (store_self(*store) != NONE && !(store_is_own(*store) && notes_is_closed(*store))))
            return FAIL(&meg->problem, "this home's own identity is in rooms, and would be lost: "
                                       "import into a new home, with --home");
    return true;
}

/* A home keeps its rooms if the export's key is the successor of its own. */
static bool become(struct meg *meg, const store_list *stores, const struct signer *user,
                   const json_t *identity)
{
    const json_t *seeds = json_object_get(identity, "former");
    signer_list formers = {0};
    for (size_t i = 0; i < json_array_size(seeds); i++)
        former_keys_add_seed(&formers, json_span(json_array_get(seeds, i)));
    const bool succeeds = signer_list_find(&formers, &meg->user->id) != NULL;
    const bool ok =
        (succeeds ? home_claim(&meg->home, &meg->problem) : check_nothing_is_lost(meg, stores)) &&
        (formers.count == 0 || former_keys_write(&meg->home, &formers, NULL, &meg->problem)) &&
        restart_as(meg, user);
    home_release(&meg->home);
    signer_list_free(&formers);
    return ok;
}

static bool adopt(struct meg *meg, const store_list *stores, const json_t *identity)
{
    uint8_t seed[KEY_BYTES];
    if (!base64_read_exact(json_get_span(identity, "seed"), seed, sizeof seed))
        return FAIL(&meg->problem, "the exported identity holds no key");
    struct signer *user = signer_new(seed);
    sodium_memzero(seed, sizeof seed);
    const bool ok =
        (ID_EQUAL(&user->id, &meg->user->id) || become(meg, stores, user, identity)) &&
        home_remember(&meg->home, "nick", json_get_span(identity, "nick").bytes, &meg->problem) &&
        adopt_rooms(meg, identity);
    signer_free(user);
    return ok;
}

enum meg_code meg_import_identity(struct meg *meg, const char *text, const char *passphrase)
{
    store_list stores = {0};
    door_enter(meg);
    json_t *identity =
        restart_as(meg, NULL) && resolve_all_rooms(meg->replica, &stores, &meg->problem)
            ? identity_backup_open(text, passphrase, &meg->problem)
            : NULL;
    const bool ok = identity && adopt(meg, &stores, identity);
    discard(identity);
    VEC_FREE(stores);
    return door_leave(meg, ok);
}

static void add_device(struct result *result, pointer_list *list, const struct device_entry *entry,
                       bool is_this)
{
    const struct meg_device device = {result_text(result, span_of(entry->id)),
                                      result_text(result, span_of(entry->name)), entry->since,
                                      entry->heard_at, is_this};
    VEC_PUSH(*list, result_add(result, &device, sizeof device));
}

enum meg_code meg_devices(struct meg *meg, struct meg_device ***devices)
{
    store_list stores = {0};
    struct result result = {0};
    pointer_list list = {0};
    const bool ok = door_enter_any(meg, NULL, &stores);
    struct store *own = ok ? own_room_find(meg->replica) : NULL;
    struct ledger ledger = own ? ledger_read(own) : (struct ledger){0};
    const int64_t now = system_clock.wall(&system_clock);
    device_list all = {0};
    bool has_this = false;
    devices_list(&ledger, &all);
    VEC_EACH (device, all) {
        const bool is_this = own && strcmp(device->id, devices_own_id(own).text) == 0;
        device->heard_at = is_this ? now : device->heard_at;
        has_this |= is_this;
        add_device(&result, &list, device, is_this);
    }
    if (ok && !has_this)
        add_device(&result, &list, &(struct device_entry){"", meg->device_name, now, now}, true);
    *devices = ok ? result_finish_list(&result, &list) : NULL;
    ledger_free(&ledger);
    VEC_FREE(all);
    VEC_FREE(stores);
    return door_leave(meg, ok);
}
