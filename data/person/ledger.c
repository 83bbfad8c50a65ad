#include "data/person/ledger.h"

#include "data/member/key_sharing.h"
#include "data/member/messages.h"
#include "src/room/inner_types.h"

#include <stdlib.h>
#include <string.h>

enum { LEAST_ERASED = 12, MOST_PLAIN_BYTES = 24 * KIB };
/* Of an event without its values, and of its share in an erasure. */
enum { EVENT_OVERHEAD = 900 };

static void take_values(struct ledger *ledger, const json_t *content, uint32_t node)
{
    const bool is_weak = json_get_flag(content, "weak");
    const char *key;
    json_t *value;
    json_object_foreach (json_object_get(content, "set"), key, value) {
        if (is_weak && json_object_get(ledger->values, key))
            continue;
        json_object_set(ledger->values, key, value);
        json_object_set_new(ledger->nodes, key, json_integer(node));
    }
}

static void find_spent(struct ledger *ledger, const index_list *read, uint32_t size)
{
    bool *counts = allocate(size, sizeof *counts);
    const char *key;
    const json_t *node;
    json_object_foreach (ledger->nodes, key, node)
        counts[json_integer_value(node)] = true;
    VEC_EACH (each, *read)
        if (!counts[*each])
            VEC_PUSH(ledger->spent, *each);
    free(counts);
}

struct ledger ledger_read(struct store *own)
{
    struct ledger ledger = {json_object(), json_object(), json_object(), {{0}}};
    struct graph *graph = store_graph(own);
    index_list read = {0};
    VEC_EACH (node, *graph_timeline(graph)) {
        json_t *plain = NULL;
        if (room_kind(store_room(own), *node) != KIND_MESSAGE || !store_has_content(own, *node) ||
            graph_node(graph, *node)->author != store_self(own) ||
            room_deletion(store_room(own), *node) != DELETION_NONE ||
            keyring_decrypt(store_keyring(own), *node, &plain) != READ_CLEAR)
            continue;
        const json_t *content = json_object_get(plain, "content");
        const char *device = json_get_text(content, "device");
        if (json_text_is(plain, "type", LEDGER_TYPE) && device) {
            VEC_PUSH(read, *node);
            take_values(&ledger, content, *node);
            json_object_set_new(ledger.heard, device, json_integer(graph_node(graph, *node)->ts));
        }
        json_decref(plain);
    }
    find_spent(&ledger, &read, graph_size(graph));
    VEC_FREE(read);
    return ledger;
}

void ledger_free(struct ledger *ledger)
{
    json_decref(ledger->values);
    json_decref(ledger->nodes);
    json_decref(ledger->heard);
    VEC_FREE(ledger->spent);
}

int64_t ledger_time_of(const struct ledger *ledger, const struct store *own, const char *key)
{
    return graph_node(store_graph(own), (uint32_t)json_get_integer(ledger->nodes, key))->ts;
}

static size_t size_of(const json_t *value)
{
    return json_dumpb(value, NULL, 0, JSON_COMPACT | JSON_ENCODE_ANY);
}

/* Takes the values. */
static bool write_event(struct store *own, const char *device, json_t *values, bool is_weak,
                        struct error *error)
{
    json_t *plain = json_pack("{ss s{ss so so*}}", "type", LEDGER_TYPE, "content", "device", device,
                              "set", values, "weak", is_weak ? json_true() : NULL);
    return key_sharing_write_secret(own, KIND_MESSAGE, plain, NONE, error) != NONE;
}

bool ledger_write(struct store *own, const char *device, json_t *values, bool is_weak,
                  struct error *error)
{
    json_t *some = json_object(), *value;
    const char *key;
    size_t bytes = 0;
    json_object_foreach (values, key, value) {
        json_object_set(some, key, value);
        bytes += strlen(key) + size_of(value) + strlen("\"\":,");
        if (bytes < MOST_PLAIN_BYTES)
            continue;
        if (!write_event(own, device, some, is_weak, error))
            return false;
        some = json_object();
        bytes = 0;
    }
    if (bytes > 0)
        return write_event(own, device, some, is_weak, error);
    json_decref(some);
    return true;
}

bool ledger_tidy(struct store *own, struct ledger *ledger, struct error *error)
{
    return ledger->spent.count < LEAST_ERASED ||
           message_erase_without_trace(own, &ledger->spent, error);
}

uint32_t ledger_cost(const json_t *values)
{
    return (uint32_t)(size_of(values) * 4 / 3 + EVENT_OVERHEAD);
}
