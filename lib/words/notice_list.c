#include "lib/words/notice_list.h"

#include "src/base/json.h"

#include <stdio.h>
#include <stdlib.h>

struct notice *notice_add(notice_list *notices, struct buffer *text, struct buffer *command)
{
    VEC_PUSH(*notices, {.text = buffer_take(text),
                        .command = command && command->length > 0 ? buffer_take(command) : NULL});
    return &notices->at[notices->count - 1];
}

void notice_set_key(const struct store *store, struct notice *notice, const char *name,
                    const char *detail)
{
    snprintf(notice->key, sizeof notice->key, "%.4s%s", name, detail);
    notice->is_dismissed = json_get_flag(store_note(store, DISMISSED_NOTE), notice->key);
}

void notices_free(notice_list *notices)
{
    VEC_EACH (notice, *notices) {
        free(notice->text);
        free(notice->command);
    }
    VEC_FREE(*notices);
}
