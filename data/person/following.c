#include "data/person/following.h"

#include "data/member/notes.h"
#include "data/person/belongings.h"
#include "data/person/devices.h"
#include "data/person/own_room.h"
#include "data/person/read_marks.h"
#include "src/base/text.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* By key: the prints of its value here and in the ledger, one after the other. */
#define SEEN_NOTE "seen"
/* In place of those, while the key's room is not on this device. */
#define PUT_OFF "later"

enum { PRINT_BYTES = 6, PRINT_LENGTH = 8 };

struct print {
    char text[PRINT_LENGTH + 1];
};

/* An absent value and null have the same. */
static struct print print_of(const json_t *value)
{
    char *text =
        json_dumps(value ? value : json_null(), JSON_COMPACT | JSON_SORT_KEYS | JSON_ENCODE_ANY);
    uint8_t hash[crypto_generichash_BYTES_MIN];
    struct print print;
    crypto_generichash(hash, sizeof hash, (const uint8_t *)text, text ? strlen(text) : 0, NULL, 0);
    sodium_bin2base64(print.text, sizeof print.text, hash, PRINT_BYTES,
                      sodium_base64_VARIANT_URLSAFE_NO_PADDING);
    free(text);
    return print;
}

struct merge {
    struct replica *replica;
    struct store *own;
    store_list stores;
    struct ledger ledger;
    /* What this device has; what it has seen; and what it is to write. */
    json_t *here, *seen, *changes;
};

enum side { HERE, THERE };

static bool has_changed(const struct merge *merge, const char *key, enum side side)
{
    const struct span seen = json_get_span(merge->seen, key);
    const struct print now =
        print_of(json_object_get(side == HERE ? merge->here : merge->ledger.values, key));
    if (json_text_is(merge->seen, key, PUT_OFF))
        return side == THERE;
    if (seen.length != (size_t)2 * PRINT_LENGTH)
        return strcmp(now.text, print_of(NULL).text) != 0;
    return memcmp(seen.bytes + (side == HERE ? 0 : PRINT_LENGTH), now.text, PRINT_LENGTH) != 0;
}

static void note_as_seen(struct merge *merge, const char *key, const json_t *there)
{
    json_object_set_new(merge->seen, key,
                        json_sprintf("%s%s", print_of(json_object_get(merge->here, key)).text,
                                     print_of(there).text));
}

static void gather(struct merge *merge)
{
    json_decref(merge->here);
    merge->stores.count = 0;
    replica_add_open(merge->replica, &merge->stores);
    merge->here = belongings_gather(merge->replica, &merge->stores);
}

static void find_changes(struct merge *merge)
{
    const char *key;
    json_t *value;
    json_object_clear(merge->changes);
    json_object_foreach (merge->here, key, value)
        if (has_changed(merge, key, HERE))
            json_object_set(merge->changes, key, value);
    json_object_foreach (merge->seen, key, value)
        if (!json_object_get(merge->here, key) && belongings_is_removed(merge->replica, key) &&
            has_changed(merge, key, HERE))
            json_object_set_new(merge->changes, key, json_null());
}

/* What looks like a change may be another process's, which this one has yet to read. */
static void find_true_changes(struct merge *merge)
{
    struct map refreshed = {0};
    const char *key;
    const json_t *value;
    find_changes(merge);
    if (json_object_size(merge->changes) == 0)
        return;
    json_object_foreach (merge->changes, key, value) {
        struct store *store = belongings_room_of(merge->replica, key);
        if (!store || map_get(&refreshed, store_id(store)))
            continue;
        map_set(&refreshed, store_id(store), store);
        store_refresh_notes(store);
    }
    map_free(&refreshed);
    gather(merge);
    find_changes(merge);
}

static bool write_changes(struct merge *merge, bool is_first, struct error *error)
{
    const char *key;
    json_t *value, *news = json_object();
    json_object_foreach (merge->changes, key, value) {
        const json_t *there = json_object_get(merge->ledger.values, key);
        const bool yields = is_first && there;
        if (!yields && !json_equal(value, there))
            json_object_set(news, key, value);
        note_as_seen(merge, key, yields ? NULL : value);
        if (!yields)
            json_object_set(merge->ledger.values, key, value);
    }
    const bool ok =
        ledger_write(merge->own, devices_own_id(merge->own).text, news, is_first, error);
    json_decref(news);
    return ok;
}

/* What a value becomes here is noted, and not the value, so that two devices which differ on it do
 * not answer each other for ever. */
static bool take_changes(struct merge *merge, bool brings_rooms, store_list *touched,
                         struct error *error)
{
    string_list taken = {0};
    const char *key;
    const json_t *value;
    enum taking taking = TAKEN;
    json_object_foreach (merge->ledger.values, key, value) {
        if (taking == TAKING_FAILED || belongings_brings_room(key) != brings_rooms ||
            !belongings_is_key(key) || !has_changed(merge, key, THERE))
            continue;
        taking =
            strcmp(print_of(value).text, print_of(json_object_get(merge->here, key)).text) == 0
                ? TAKEN
                : belongings_take(merge->replica, key, value,
                                  ledger_time_of(&merge->ledger, merge->own, key), touched, error);
        if (taking == TAKEN)
            VEC_PUSH(taken, copy_string(key));
        else if (taking == TAKEN_LATER)
            json_object_set_new(merge->seen, key, json_string(PUT_OFF));
    }
    if (taken.count > 0)
        gather(merge);
    VEC_EACH (each, taken)
        note_as_seen(merge, *each, json_object_get(merge->ledger.values, *each));
    string_list_free(&taken);
    return taking != TAKING_FAILED;
}

/* These are written apart from the rest, so that their event is soon spent. */
static bool tend_passing(struct merge *merge, struct upkeep_round *round, struct error *error)
{
    json_t *due = json_object();
    bool ok = read_marks_take(merge->own, &merge->ledger, error) &&
              devices_tend(merge->own, &merge->ledger, due, error);
    ok = ok && ledger_write(merge->own, devices_own_id(merge->own).text, due, false, error);
    json_object_clear(due);
    read_marks_give(merge->own, &merge->stores, &merge->ledger, due, round);
    ok = ok && ledger_write(merge->own, devices_own_id(merge->own).text, due, false, error);
    json_decref(due);
    return ok;
}

static struct merge merge_begin(struct store *own)
{
    struct merge merge = {.replica = replica_of(own),
                          .own = own,
                          .ledger = ledger_read(own),
                          .seen = json_object(),
                          .changes = json_object()};
    json_object_update(merge.seen, (json_t *)store_note(own, SEEN_NOTE));
    replica_refresh_people(merge.replica);
    gather(&merge);
    return merge;
}

static bool merge_end(struct merge *merge, bool ok, struct error *error)
{
    ok = ok && store_set_note(merge->own, SEEN_NOTE, json_incref(merge->seen), error);
    ledger_free(&merge->ledger);
    VEC_FREE(merge->stores);
    json_decref(merge->here);
    json_decref(merge->seen);
    json_decref(merge->changes);
    return store_end(merge->own, ok, error);
}

static bool merge_all(struct store *own, struct upkeep_round *round, struct error *error)
{
    if (!store_begin(own, error))
        return false;
    const uint32_t size = graph_size(store_graph(own));
    struct merge merge = merge_begin(own);
    find_true_changes(&merge);
    const bool ok =
        devices_enrol(own, error) && write_changes(&merge, !store_note(own, SEEN_NOTE), error) &&
        take_changes(&merge, true, &round->touched, error) &&
        take_changes(&merge, false, &round->touched, error) && tend_passing(&merge, round, error) &&
        (graph_size(store_graph(own)) == size || ledger_tidy(own, &merge.ledger, error)) &&
        own_room_tend(own, &merge.stores, &round->touched, error);
    if (graph_size(store_graph(own)) > size)
        VEC_PUSH(round->touched, own);
    return merge_end(&merge, ok, error);
}

/* Whoever exported their identity with an earlier release has no room for one yet. */
static bool has_met_other_device(struct replica *replica)
{
    store_list stores = {0};
    bool has_met = false;
    replica_add_open(replica, &stores);
    VEC_EACH (store, stores)
        has_met |= store_has_own_from_elsewhere(*store);
    VEC_FREE(stores);
    return has_met;
}

bool following_tend(struct replica *replica, struct upkeep_round *round, struct error *error)
{
    struct store *own = own_room_find(replica);
    if (replica_options(replica)->disk->is_read_only || (!own && !has_met_other_device(replica)))
        return true;
    if (!own || graph_size(store_graph(own)) == 0)
        own = own_room_make(replica, error);
    return own && merge_all(own, round, error);
}

bool following_start_from_export(struct store *own, struct error *error)
{
    const char *key;
    const json_t *value;
    if (!store_begin(own, error))
        return false;
    struct merge merge = merge_begin(own);
    json_object_foreach (merge.here, key, value)
        note_as_seen(&merge, key, NULL);
    return merge_end(&merge, true, error);
}
