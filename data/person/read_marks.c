#include "data/person/read_marks.h"

#include "data/member/notes.h"
#include "data/person/belongings.h"
#include "data/person/devices.h"
#include "src/base/text.h"

#include <string.h>
#include <sys/param.h>

/* The time until which the allowance of all devices is spent. */
#define PACE_KEY "pace"

/* The allowance grows by 30 KB a day, and up to 14 KB can be saved. Marks that can wait leave half
 * of that to those that cannot, and are at least a minute apart. */
enum { MS_PER_BYTE = 2880, SAVED_MS = 14000 * MS_PER_BYTE, GAP_MS = 60000, MOST_BYTES = 6000 };

/* A mark's key is the room's ID, the device's and the note's name, with spaces between. */
static void add_key(struct buffer *key, const struct store *store, const char *device,
                    const char *note)
{
    buffer_truncate(key, 0);
    buffer_printf(key, "%s %s %s", room_id_text(store_id(store)).text, device, note);
}

bool read_marks_take(struct store *own, const struct ledger *ledger, struct error *error)
{
    struct buffer note = {0};
    const char *key;
    const json_t *mark;
    bool ok = true;
    json_object_foreach (ledger->values, key, mark) {
        const char *end = strstr(key, " " OWN_MARK_NOTE), *start = key + ID_TEXT_LENGTH + 1;
        struct store *store = end ? belongings_room_of(replica_of(own), key) : NULL;
        struct device_id device;
        if (!ok || !store || end <= start || end - start >= (ptrdiff_t)sizeof device)
            continue;
        snprintf(device.text, sizeof device.text, "%.*s", (int)(end - start), start);
        buffer_truncate(&note, 0);
        buffer_printf(&note, OTHER_MARKS_NOTE "%s", end + strlen(" " OWN_MARK_NOTE));
        if (strcmp(device.text, devices_own_id(own).text) != 0 &&
            !json_equal(mark, json_object_get(store_note(store, note.bytes), device.text)))
            ok = notes_set_member(store, note.bytes, device.text, json_deep_copy(mark), error);
    }
    buffer_free(&note);
    return ok;
}

/* Into the second object go those that cannot wait. */
static void add_new_marks(struct store *store, const char *device, const struct ledger *ledger,
                          json_t *all, json_t *urgent)
{
    struct buffer key = {0};
    const char *name;
    const json_t *mark;
    json_object_foreach ((json_t *)store_notes(store), name, mark) {
        if (!text_starts_with(name, OWN_MARK_NOTE))
            continue;
        add_key(&key, store, device, name);
        const json_t *given = json_object_get(ledger->values, key.bytes),
                     *urgency = json_object_get(mark, MARK_URGENCY);
        if (json_equal(mark, given))
            continue;
        json_object_set_new(all, key.bytes, json_deep_copy(mark));
        if (urgency && !json_equal(urgency, json_object_get(given, MARK_URGENCY)))
            json_object_set_new(urgent, key.bytes, json_deep_copy(mark));
    }
    buffer_free(&key);
}

static void add_within(json_t *batch, json_t *marks, int64_t bytes)
{
    const char *key;
    json_t *mark;
    json_object_foreach (marks, key, mark) {
        if (json_object_get(batch, key))
            continue;
        json_object_set(batch, key, mark);
        if (json_object_size(batch) > 1 && ledger_cost(batch) > bytes) {
            json_object_del(batch, key);
            return;
        }
    }
}

void read_marks_give(struct store *own, const store_list *stores, const struct ledger *ledger,
                     json_t *due, struct upkeep_round *round)
{
    const int64_t now = store_options(own)->clock->wall(store_options(own)->clock),
                  paced = json_get_integer(ledger->values, PACE_KEY),
                  /* More than can be spent is from a wrong clock. */
        owed = paced > now && paced <= now + 2LL * SAVED_MS ? paced - now : 0,
                  last = paced ? MIN(ledger_time_of(ledger, own, PACE_KEY), now) : 0;
    json_t *all = json_object(), *urgent = json_object(), *batch = json_object();
    VEC_EACH (store, *stores)
        add_new_marks(*store, devices_own_id(own).text, ledger, all, urgent);
    const bool hurries = round->is_parting || json_object_size(urgent) > 0;
    const int64_t saved = hurries ? SAVED_MS : SAVED_MS / 2,
                  bytes = MIN(MOST_BYTES, (saved - owed) / MS_PER_BYTE);
    add_within(batch, urgent, bytes);
    add_within(batch, all, bytes);
    const int64_t cost = (int64_t)ledger_cost(batch) * MS_PER_BYTE,
                  wait = MAX(owed + cost - saved, hurries ? 0 : last + GAP_MS - now);
    if (json_object_size(batch) > 0 && wait <= 0) {
        json_object_update(due, batch);
        json_object_set_new(due, PACE_KEY, json_integer(now + owed + cost));
    } else if (json_object_size(batch) > 0) {
        upkeep_round_come_back_in(round, MIN(wait, SAVED_MS));
    }
    json_decref(all);
    json_decref(urgent);
    json_decref(batch);
}
