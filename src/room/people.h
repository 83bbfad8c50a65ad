/* What the user has settled about other people's keys, in all rooms: which are checked, and their
 * own names for them. */
#ifndef MEGCHAT_SRC_ROOM_PEOPLE_H
#define MEGCHAT_SRC_ROOM_PEOPLE_H

#include "src/base/json.h"
#include "src/meg/id.h"

/* After the name of someone whose key the user has checked. */
#define CHECK_MARK "✓"

struct people {
    /* By user ID: `nick`, as it was then; and `checked`, `alias` or both. NULL while it is empty.
     */
    json_t *entries;
    /* Rises with each change. */
    uint32_t version;
};

/* NULL unless they are checked or have an alias. */
const json_t *people_entry(const struct people *people, const struct user_id *user);
bool people_is_checked(const struct people *people, const struct user_id *user);
/* NULL if there is none. */
const char *people_alias(const struct people *people, const struct user_id *user);

/* Sixty digits in groups of five, the same for both people. */
struct safety_number {
    char text[72];
};
struct safety_number people_safety_number(const struct user_id *one, const struct user_id *other);

#endif
