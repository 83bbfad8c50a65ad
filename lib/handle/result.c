#include "lib/handle/result.h"

#include <sodium.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

struct finished {
    struct result result;
    size_t size;
    alignas(max_align_t) char bytes[];
};

static void *keep(struct result *result, void *bytes, size_t size)
{
    VEC_PUSH(result->parts, {bytes, size});
    return bytes;
}

void *result_add(struct result *result, const void *bytes, size_t size)
{
    return keep(result, memcpy(allocate(1, size), bytes, size), size);
}

const char *result_text(struct result *result, struct span text)
{
    return keep(result, copy_bytes(text.bytes, text.length), text.length);
}

void *result_list(struct result *result, pointer_list *items)
{
    VEC_PUSH(*items, NULL);
    void *list = result_add(result, items->at, items->count * sizeof(void *));
    VEC_FREE(*items);
    return list;
}

const char **result_texts(struct result *result, string_list *texts)
{
    pointer_list items = {0};
    VEC_EACH (text, *texts)
        VEC_PUSH(items, keep(result, *text, strlen(*text)));
    VEC_FREE(*texts);
    return result_list(result, &items);
}

void *result_finish(struct result *result, const void *bytes, size_t size)
{
    struct finished *finished = allocate(1, sizeof *finished + size);
    finished->result = *result;
    finished->size = size;
    *result = (struct result){0};
    return memcpy(finished->bytes, bytes, size);
}

void *result_finish_list(struct result *result, pointer_list *items)
{
    VEC_PUSH(*items, NULL);
    void *list = result_finish(result, items->at, items->count * sizeof(void *));
    VEC_FREE(*items);
    return list;
}

char *result_of_text(const char *text)
{
    return result_finish(&(struct result){0}, text, strlen(text) + 1);
}

void result_drop(struct result *result)
{
    VEC_EACH (part, result->parts) {
        sodium_memzero(part->bytes, part->size);
        free(part->bytes);
    }
    VEC_FREE(result->parts);
}

void meg_free(void *result)
{
    if (!result)
        return;
    struct finished *finished = CONTAINER_OF(result, struct finished, bytes);
    if (finished->result.finalise)
        finished->result.finalise(result);
    result_drop(&finished->result);
    sodium_memzero(finished->bytes, finished->size);
    free(finished);
}

struct meg_id result_id(struct id_text id)
{
    struct meg_id copy;
    _Static_assert(sizeof copy == sizeof id, "both hold one ID as text");
    memcpy(&copy, &id, sizeof copy);
    return copy;
}

void result_put_id(struct meg_id *place, struct id_text id)
{
    if (place)
        *place = result_id(id);
}
