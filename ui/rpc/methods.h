/* The methods of megchat rpc. Each has its command's name, and docs/man/libmeg.3 lists them. */
#ifndef MEGCHAT_UI_RPC_METHODS_H
#define MEGCHAT_UI_RPC_METHODS_H

#include "lib/meg.h"
#include "src/base/error.h"

#include <jansson.h>

struct request {
    struct meg *meg;
    const json_t *params;
    /* A method sets a result, or a task and the field that its result goes by. Else it answers {}.
     */
    json_t *result;
    struct meg_task *task;
    /* Above 0 if the task is a search, which adds its matches to `result`. */
    uint32_t wanted;
    const char *field;
    /* For a failure that is not the library's. */
    struct error problem;
    /* The handle is as if just opened. */
    bool has_restarted;
};

struct method {
    const char *name;
    /* Such as "room since? everywhere?b". One with a ? may be left out. After that or a colon, b is
     * for true or false, n for a count, l for a list of texts and o for an object; any other is a
     * text. */
    const char *params;
    enum meg_code (*run)(struct request *request);
};

/* NULL if there is none. */
const struct method *method_find(const char *name);
/* `params` may be NULL. */
bool method_check_params(const struct method *method, const json_t *params, struct error *error);

#endif
