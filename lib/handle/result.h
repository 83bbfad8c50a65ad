/* What a call of meg.h returns: any number of allocations that one meg_free wipes and frees. */
#ifndef MEGCHAT_LIB_HANDLE_RESULT_H
#define MEGCHAT_LIB_HANDLE_RESULT_H

#include "lib/meg.h"
#include "src/base/buffer.h"
#include "src/meg/id.h"

struct result_part {
    void *bytes;
    size_t size;
};

/* Zeroed to start with. */
struct result {
    VEC(struct result_part) parts;
    /* meg_free hands it the finished bytes first. It may be NULL. */
    void (*finalise)(void *bytes);
};

typedef VEC(const void *) pointer_list;

/* These add a copy to the result. The last two take the list, and end the copy with NULL. */
void *result_add(struct result *result, const void *bytes, size_t size);
const char *result_text(struct result *result, struct span text);
void *result_list(struct result *result, pointer_list *items);
const char **result_texts(struct result *result, string_list *texts);

/* Each of these ends the result, and returns what the caller of meg.h gets. */
void *result_finish(struct result *result, const void *bytes, size_t size);
void *result_finish_list(struct result *result, pointer_list *items);
char *result_of_text(const char *text);
void result_drop(struct result *result);

struct meg_id result_id(struct id_text id);
/* `place` may be NULL. */
void result_put_id(struct meg_id *place, struct id_text id);

#endif
