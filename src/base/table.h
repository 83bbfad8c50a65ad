/* Hash tables over 32-byte keys, keyed with SipHash so that no peer can aim at one bucket.
 * Zeroed ones are empty. */
#ifndef MEGCHAT_BASE_TABLE_H
#define MEGCHAT_BASE_TABLE_H

#include "src/base/memory.h"

enum { KEY_BYTES = 32 };

/* Finds records in an append-only vec whose elements start with their key. It holds no pointers,
 * so it can live in an index file. */
struct table {
    index_list slots;
};

uint32_t table_find(const struct table *table, const void *records, size_t stride, const void *key);
/* Indexes the last of `count` records. */
void table_add(struct table *table, const void *records, size_t stride, uint32_t count);
#define TABLE_FIND(table, v, key) table_find(&(table), (v).at, VEC_ITEM_SIZE(v), key)
#define TABLE_ADD_LAST(table, v) table_add(&(table), (v).at, VEC_ITEM_SIZE(v), (v).count)

/* Maps keys to pointers that the caller owns. Slots without a value are free. */
struct map_slot {
    uint8_t key[KEY_BYTES];
    void *value;
};

struct map {
    VEC(struct map_slot) slots;
    uint32_t count;
    uint8_t seed[16];
};

void *map_get(const struct map *map, const void *key);
/* A NULL value removes the key. */
void map_set(struct map *map, const void *key, void *value);
void map_free(struct map *map);

#endif
