/* Allocation that cannot fail (it aborts), and growable arrays. */
#ifndef MEGCHAT_BASE_MEMORY_H
#define MEGCHAT_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
/* The struct of which `pointer` is this member. */
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))
/* The index that names nothing. */
#define NONE UINT32_MAX

/* Call it once, at the start. */
void memory_tune(void);
/* Zeroed. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));
void *reallocate(void *old, size_t count, size_t size) __attribute__((returns_nonnull));
char *copy_bytes(const char *bytes, size_t length) __attribute__((returns_nonnull));
char *copy_string(const char *text) __attribute__((returns_nonnull));
#define NEW(type) ((type *)allocate(1, sizeof(type)))

/* A zeroed vec is empty. A borrowed one lies in a mapped index, and moves out when it grows. */
struct vec {
    void *data;
    uint32_t used, capacity;
    bool borrowed;
};

#define VEC(type)                                                                                  \
    union {                                                                                        \
        struct vec raw;                                                                            \
        struct {                                                                                   \
            __typeof__(type) *at;                                                                  \
            uint32_t count;                                                                        \
        };                                                                                         \
    }

typedef VEC(uint32_t) index_list;
typedef VEC(char *) string_list;

void vec_reserve(struct vec *vec, uint32_t more, size_t size);
/* New elements are zeroed. */
void vec_resize(struct vec *vec, uint32_t count, size_t size);
void vec_remove(struct vec *vec, uint32_t index, size_t size);
void vec_free(struct vec *vec);

#define VEC_ITEM_SIZE(v) sizeof(__typeof__(*(v).at))
#define VEC_PUSH(v, ...)                                                                           \
    do {                                                                                           \
        __typeof__(*(v).at) pushed_ = __VA_ARGS__;                                                 \
        vec_reserve(&(v).raw, 1, VEC_ITEM_SIZE(v));                                                \
        (v).at[(v).count++] = pushed_;                                                             \
    } while (0)
#define VEC_RESIZE(v, n) vec_resize(&(v).raw, n, VEC_ITEM_SIZE(v))
#define VEC_REMOVE(v, index) vec_remove(&(v).raw, index, VEC_ITEM_SIZE(v))
#define VEC_FREE(v) vec_free(&(v).raw)
#define VEC_EACH(item, v)                                                                          \
    for (__typeof__((v).at[0]) *(item) = (v).at; (v).count > 0 && (item) < (v).at + (v).count;     \
         (item)++)
/* Removes the first element that equals the value. */
#define VEC_DROP(v, value)                                                                         \
    do {                                                                                           \
        for (uint32_t index_ = 0; index_ < (v).count; index_++)                                    \
            if ((v).at[index_] == (value)) {                                                       \
                VEC_REMOVE(v, index_);                                                             \
                break;                                                                             \
            }                                                                                      \
    } while (0)

bool index_list_has(const index_list *list, uint32_t value);
bool string_list_has(const string_list *list, const char *text);
/* Adds a copy, unless the text is there. */
void string_list_add(string_list *list, const char *text);
void string_list_free(string_list *list);
/* Frees a list that may hold secrets. */
void string_list_wipe(string_list *list);

/* The arrays that make up a structure's whole state, so that an index file can hold it. */
struct section {
    struct vec *vec;
    size_t item_size;
    /* It tells what only a key reveals, so a locked home encrypts it. */
    bool is_private;
};
typedef VEC(struct section) section_list;
#define SECTION(list, v) VEC_PUSH(*(list), {&(v).raw, VEC_ITEM_SIZE(v), false})

#endif
