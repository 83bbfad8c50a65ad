#include "src/base/memory.h"

#include "src/system/pages.h"

#include <sodium.h>

static void *or_abort(void *memory)
{
    if (!memory)
        abort();
    return memory;
}

void *allocate(size_t count, size_t size)
{
    return or_abort(calloc(MAX(count, 1), size));
}

void *reallocate(void *old, size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(MAX(count, 1), size, &bytes))
        abort();
    return or_abort(realloc(old, bytes));
}

char *copy_bytes(const char *bytes, size_t length)
{
    char *copy = reallocate(NULL, length + 1, 1);
    if (length > 0)
        memcpy(copy, bytes, length);
    copy[length] = '\0';
    return copy;
}

char *copy_string(const char *text)
{
    return copy_bytes(text, strlen(text));
}

void vec_reserve(struct vec *vec, uint32_t more, size_t size)
{
    const uint64_t needed = (uint64_t)vec->used + more;
    if (vec->data && needed <= vec->capacity)
        return;
    if (needed >= NONE)
        abort();
    vec->capacity = (uint32_t)MIN(needed + vec->used / 2 + 4, NONE - 1);
    void *grown = reallocate(vec->borrowed ? NULL : vec->data, vec->capacity, size);
    if (vec->borrowed && vec->data)
        memcpy(grown, vec->data, vec->used * size);
    vec->data = grown;
    vec->borrowed = false;
}

void vec_resize(struct vec *vec, uint32_t count, size_t size)
{
    if (count > vec->used) {
        vec_reserve(vec, count - vec->used, size);
        memset((char *)vec->data + vec->used * size, 0, (count - vec->used) * size);
    }
    vec->used = count;
}

void vec_remove(struct vec *vec, uint32_t index, size_t size)
{
    char *gap = (char *)vec->data + index * size;
    vec->used--;
    memmove(gap, gap + size, (vec->used - index) * size);
}

void vec_free(struct vec *vec)
{
    if (!vec->borrowed)
        free(vec->data);
    *vec = (struct vec){0};
}

bool index_list_has(const index_list *list, uint32_t value)
{
    VEC_EACH (item, *list)
        if (*item == value)
            return true;
    return false;
}

bool string_list_has(const string_list *list, const char *text)
{
    VEC_EACH (item, *list)
        if (strcmp(*item, text) == 0)
            return true;
    return false;
}

void string_list_add(string_list *list, const char *text)
{
    if (string_list_has(list, text))
        return;
    VEC_RESIZE(*list, list->count + 1);
    list->at[list->count - 1] = copy_string(text);
}

void string_list_free(string_list *list)
{
    VEC_EACH (item, *list)
        free(*item);
    VEC_FREE(*list);
}

void string_list_wipe(string_list *list)
{
    VEC_EACH (text, *list)
        sodium_memzero(*text, strlen(*text));
    string_list_free(list);
}

void memory_tune(void)
{
    system_tune_allocator();
}
