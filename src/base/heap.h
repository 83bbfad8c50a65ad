/* A binary heap in a vec: the element that sorts first comes out first. */
#ifndef MEGCHAT_BASE_HEAP_H
#define MEGCHAT_BASE_HEAP_H

#include "src/base/memory.h"

typedef bool (*heap_order)(const void *left, const void *right);

void heap_push(struct vec *heap, size_t size, const void *item, heap_order is_before);
/* The heap must not be empty. */
void heap_pop(struct vec *heap, size_t size, void *item, heap_order is_before);
#define HEAP_PUSH(v, item, is_before) heap_push(&(v).raw, VEC_ITEM_SIZE(v), item, is_before)
#define HEAP_POP(v, item, is_before) heap_pop(&(v).raw, VEC_ITEM_SIZE(v), item, is_before)

#endif
