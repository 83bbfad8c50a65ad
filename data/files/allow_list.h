/* Who may create rooms on a relay: whoever gives its token, and the users on its list. */
#ifndef MEGCHAT_DATA_FILES_ALLOW_LIST_H
#define MEGCHAT_DATA_FILES_ALLOW_LIST_H

#include "src/meg/id.h"

struct allow_list {
    /* Empty if there is none. */
    struct buffer token;
    VEC(struct user_id) users;
};

/* Either path may be NULL. If it fails, there is nothing to free. */
bool allow_list_read(const char *token_path, const char *list_path, struct allow_list *allow_list,
                     struct error *error);
void allow_list_free(struct allow_list *allow_list);
/* With no `allow_list`, or neither a token nor a list, that is everyone. */
bool allow_list_includes(const struct allow_list *allow_list, const struct user_id *user,
                         struct span token);

#endif
