/* Picks values out of JSON text without parsing the rest, so that one odd value spoils no other: a
 * number beyond 64 bits, half a surrogate, a stray byte, or an end that is cut off. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_LOOSE_JSON_H
#define MEGCHAT_UI_GRAPH_DUMP_LOOSE_JSON_H

#include "src/base/buffer.h"

/* Steps through an object or an array. Anything else has no members. */
struct members {
    struct span rest;
    bool is_object;
    /* Once there are no more: it ended as it should. */
    bool is_closed;
};

struct members members_of(struct span value);
/* The key is as it stands between its quotes, and empty in an array. */
bool members_next(struct members *members, struct span *key, struct span *value);
/* Empty if there is none. */
struct span loose_get(struct span object, const char *key);
bool loose_is(struct span text, const char *expected);
bool loose_is_string(struct span value);
/* Valid UTF-8 without NULs, and empty if the value is no string. The caller frees it. */
char *loose_string(struct span value);
/* 0 if it is no number. One that is too large gives the nearest. */
int64_t loose_integer(struct span value);
/* Matrix's canonical form, with numbers as they stand. False if it nests too deeply. */
bool loose_add_canonical(struct buffer *out, struct span value);

#endif
