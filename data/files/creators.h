/* Who may create rooms on a relay: whoever gives its token, and the users on its list. */
#ifndef MEGCHAT_DATA_FILES_CREATORS_H
#define MEGCHAT_DATA_FILES_CREATORS_H

#include "src/meg/id.h"

struct creators {
    /* Empty if there is none. */
    struct buffer token;
    VEC(struct user_id) users;
};

/* Either path may be NULL. If it fails, there is nothing to free. */
bool creators_read(const char *token_path, const char *list_path, struct creators *creators,
                   struct error *error);
void creators_free(struct creators *creators);
/* With no `creators`, or neither a token nor a list, that is everyone. */
bool creators_include(const struct creators *creators, const struct user_id *user,
                      struct span token);

#endif
