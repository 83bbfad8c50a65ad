#include "src/base/heap.h"

static char *slot(const struct vec *heap, size_t size, uint32_t at)
{
    return (char *)heap->data + size * at;
}

void heap_push(struct vec *heap, size_t size, const void *item, heap_order is_before)
{
    vec_reserve(heap, 1, size);
    uint32_t at = heap->used++;
    for (; at > 0 && is_before(item, slot(heap, size, (at - 1) / 2)); at = (at - 1) / 2)
        memcpy(slot(heap, size, at), slot(heap, size, (at - 1) / 2), size);
    memcpy(slot(heap, size, at), item, size);
}

void heap_pop(struct vec *heap, size_t size, void *item, heap_order is_before)
{
    const char *moved = slot(heap, size, --heap->used);
    uint32_t at = 0;
    memcpy(item, heap->data, size);
    for (uint32_t child; (child = 2 * at + 1) < heap->used; at = child) {
        child += child + 1 < heap->used &&
                 is_before(slot(heap, size, child + 1), slot(heap, size, child));
        if (!is_before(slot(heap, size, child), moved))
            break;
        memcpy(slot(heap, size, at), slot(heap, size, child), size);
    }
    memmove(slot(heap, size, at), moved, size);
}
