#include "data/person/devices.h"

#include "data/member/notes.h"
#include "src/base/text.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>

/* `id`, `since`, and the `place` for which those hold. */
#define DEVICE_NOTE "device"
/* The IDs of those that this device has seen. */
#define KNOWN_NOTE "known_devices"
#define DEVICE_KEY "device "

enum { DAY_MS = 24 * 3600000, ID_BYTES = 6 };

static int64_t now_of(const struct store *own)
{
    return store_options(own)->clock->wall(store_options(own)->clock);
}

struct device_id devices_own_id(const struct store *own)
{
    const json_t *note = store_note(own, DEVICE_NOTE);
    struct device_id id = {""};
    if (json_get_integer(note, "place") == store_options(own)->place)
        snprintf(id.text, sizeof id.text, "%s", json_get_span(note, "id").bytes);
    return id;
}

bool devices_enrol(struct store *own, struct error *error)
{
    uint8_t id[ID_BYTES];
    if (devices_own_id(own).text[0])
        return true;
    randombytes_buf(id, sizeof id);
    return store_set_note(own, DEVICE_NOTE,
                          json_pack("{so sI sI}", "id", json_base64(id, sizeof id), "since",
                                    (json_int_t)now_of(own), "place",
                                    (json_int_t)store_options(own)->place),
                          error);
}

static int by_age(const void *left, const void *right)
{
    const struct device_entry *a = left, *b = right;
    return a->since == b->since ? strcmp(a->id, b->id)
                                : (a->since > b->since) - (a->since < b->since);
}

void devices_list(const struct ledger *ledger, device_list *devices)
{
    const char *key;
    const json_t *entry;
    json_object_foreach (ledger->values, key, entry) {
        const char *id = text_starts_with(key, DEVICE_KEY) ? key + strlen(DEVICE_KEY) : "",
                   *name = json_get_text(entry, "name");
        if (*id && strlen(id) < sizeof(struct device_id) && name && strlen(name) <= MAX_NAME_BYTES)
            VEC_PUSH(*devices, {id, name, json_get_integer(entry, "since"),
                                json_get_integer(ledger->heard, id)});
    }
    if (devices->count > 1)
        qsort(devices->at, devices->count, sizeof *devices->at, by_age);
}

/* Those that were there before this one are no news. Once it has seen any, it trusts no date. */
static bool note_new_ones(struct store *own, const struct ledger *ledger, struct error *error)
{
    const int64_t since = json_get_integer(store_note(own, DEVICE_NOTE), "since");
    const bool has_seen_any = store_note(own, KNOWN_NOTE) != NULL;
    device_list devices = {0};
    bool ok = true;
    devices_list(ledger, &devices);
    VEC_EACH (device, devices) {
        if (!ok || strcmp(device->id, devices_own_id(own).text) == 0 ||
            json_object_get(store_note(own, KNOWN_NOTE), device->id))
            continue;
        ok =
            notes_set_member(own, KNOWN_NOTE, device->id, json_true(), error) &&
            ((!has_seen_any && device->since <= since) ||
             notes_set_member(own, NEW_DEVICES_NOTE, device->id, json_string(device->name), error));
    }
    VEC_FREE(devices);
    return ok;
}

bool devices_tend(struct store *own, const struct ledger *ledger, json_t *due, struct error *error)
{
    const char *name = store_options(own)->device_name;
    char key[sizeof DEVICE_KEY + sizeof(struct device_id)];
    snprintf(key, sizeof key, DEVICE_KEY "%s", devices_own_id(own).text);
    if (!json_object_get(ledger->values, key) ||
        now_of(own) - json_get_integer(ledger->heard, devices_own_id(own).text) >= DAY_MS)
        json_object_set_new(
            due, key,
            json_pack("{ss sI}", "name", name && text_is_utf8(span_of(name)) ? name : "", "since",
                      (json_int_t)json_get_integer(store_note(own, DEVICE_NOTE), "since")));
    return note_new_ones(own, ledger, error);
}
