/* Matrix canonical JSON, and short ways to read jansson's values. */
#ifndef MEGCHAT_BASE_JSON_H
#define MEGCHAT_BASE_JSON_H

#include "src/base/buffer.h"

#include <jansson.h>

#define MAX_JSON_INTEGER 9007199254740991LL

/* Refuses duplicate keys, and allows NULs in strings. The caller owns the result. */
json_t *json_parse(struct span text, struct error *error);
/* Fails on what the canonical form lacks: floats, large integers, and deep nesting. */
bool json_add_canonical(struct buffer *out, const json_t *value, struct error *error);

struct json_member {
    struct span key;
    const json_t *value;
};

/* The two steps of that for an outermost object, so that a caller can pick members. The caller
 * frees the array. */
struct json_member *json_sorted_members(const json_t *object);
bool json_add_member(struct buffer *out, const struct json_member *member, struct error *error);

/* Compact, with fractions as short as they can be without changing. The caller frees it. */
char *json_format(const json_t *value);

/* Empty if the value is no string. */
struct span json_span(const json_t *value);
struct span json_get_span(const json_t *object, const char *key);
/* NULL if the member is no string, or holds a NUL. */
const char *json_get_text(const json_t *object, const char *key);
bool json_text_is(const json_t *object, const char *key, const char *expected);
int64_t json_get_integer(const json_t *object, const char *key);
bool json_get_flag(const json_t *object, const char *key);
/* A string of URL-safe base64. */
json_t *json_base64(const void *bytes, size_t length);

#endif
