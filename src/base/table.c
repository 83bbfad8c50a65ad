#include "src/base/table.h"

#include <sodium.h>

/* A table's first slots hold its SipHash key. The others hold a record's index plus one. */
enum { SEED_SLOTS = crypto_shorthash_KEYBYTES / sizeof(uint32_t), FIRST_SIZE = 16 };

static uint32_t hash(const void *seed, const void *key)
{
    uint32_t words[2];
    crypto_shorthash((uint8_t *)words, key, KEY_BYTES, seed);
    return words[0];
}

static uint32_t *probe(const struct table *table, const char *records, size_t stride,
                       const void *key)
{
    const uint32_t mask = table->slots.count - SEED_SLOTS - 1;
    uint32_t *slots = table->slots.at + SEED_SLOTS;
    uint32_t at = hash(table->slots.at, key) & mask;
    while (slots[at] && memcmp(records + (slots[at] - 1) * stride, key, KEY_BYTES) != 0)
        at = (at + 1) & mask;
    return &slots[at];
}

uint32_t table_find(const struct table *table, const void *records, size_t stride, const void *key)
{
    return table->slots.count ? *probe(table, records, stride, key) - 1 : NONE;
}

/* No two records are equal, so none need be compared; and hashing ahead hides the wait for memory.
 */
static void refill(struct table *table, const char *records, size_t stride, uint32_t count)
{
    enum { AHEAD = 32 };
    const uint32_t mask = table->slots.count - SEED_SLOTS - 1;
    uint32_t *slots = table->slots.at + SEED_SLOTS, places[AHEAD];
    for (uint32_t first = 0; first < count; first += AHEAD) {
        const uint32_t group = MIN(AHEAD, count - first);
        for (uint32_t i = 0; i < group; i++) {
            places[i] = hash(table->slots.at, records + (first + i) * stride) & mask;
            __builtin_prefetch(&slots[places[i]]);
        }
        for (uint32_t i = 0; i < group; i++) {
            while (slots[places[i]])
                places[i] = (places[i] + 1) & mask;
            slots[places[i]] = first + i + 1;
        }
    }
}

void table_add(struct table *table, const void *records, size_t stride, uint32_t count)
{
    const uint32_t size = table->slots.count ? table->slots.count - SEED_SLOTS : 0;
    if (count * 2 <= size) {
        *probe(table, records, stride, (const char *)records + (count - 1) * stride) = count;
        return;
    }
    VEC_FREE(table->slots);
    VEC_RESIZE(table->slots, SEED_SLOTS + MAX(FIRST_SIZE, size * 2));
    randombytes_buf(table->slots.at, crypto_shorthash_KEYBYTES);
    refill(table, records, stride, count);
}

static uint32_t map_probe(const struct map *map, const void *key)
{
    const uint32_t mask = map->slots.count - 1;
    uint32_t at = hash(map->seed, key) & mask;
    while (map->slots.at[at].value && memcmp(map->slots.at[at].key, key, KEY_BYTES) != 0)
        at = (at + 1) & mask;
    return at;
}

void *map_get(const struct map *map, const void *key)
{
    return map->count ? map->slots.at[map_probe(map, key)].value : NULL;
}

static void map_grow(struct map *map)
{
    struct map grown = {.count = map->count};
    VEC_RESIZE(grown.slots, MAX(FIRST_SIZE, map->slots.count * 2));
    randombytes_buf(grown.seed, sizeof grown.seed);
    VEC_EACH (slot, map->slots)
        if (slot->value)
            grown.slots.at[map_probe(&grown, slot->key)] = *slot;
    map_free(map);
    *map = grown;
}

void map_set(struct map *map, const void *key, void *value)
{
    if (map->count * 2 >= map->slots.count)
        map_grow(map);
    uint32_t at = map_probe(map, key);
    struct map_slot *slots = map->slots.at;
    map->count = map->count + (value != NULL) - (slots[at].value != NULL);
    memmove(slots[at].key, key, KEY_BYTES);
    slots[at].value = value;
    if (value)
        return;
    /* Entries that probed past the freed slot must be placed anew. */
    const uint32_t mask = map->slots.count - 1;
    for (at = (at + 1) & mask; slots[at].value; at = (at + 1) & mask) {
        const struct map_slot moved = slots[at];
        slots[at].value = NULL;
        slots[map_probe(map, moved.key)] = moved;
    }
}

void map_free(struct map *map)
{
    VEC_FREE(map->slots);
    map->count = 0;
}
