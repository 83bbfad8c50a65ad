#include "src/base/json.h"

#include "src/base/limits.h"
#include "src/base/text.h"

#include <stdio.h>

json_t *json_parse(struct span text, struct error *error)
{
    json_error_t problem;
    json_t *value =
        json_loadb(text.bytes, text.length, JSON_REJECT_DUPLICATES | JSON_ALLOW_NUL, &problem);
    if (!value) {
        /* jansson quotes the text near the fault, which may be a secret. */
        char *quote = strstr(problem.text, " near '");
        if (quote)
            *quote = '\0';
        error_set(error, "not valid JSON: %s at byte %d", problem.text, problem.position);
    }
    return value;
}

/* jansson's own encoder writes \u001B where the canonical form has \u001b. */
static void add_string(struct buffer *out, struct span text)
{
    static const char escaped[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    size_t plain_from = 0;
    buffer_add(out, "\"", 1);
    for (size_t i = 0; i < text.length; i++) {
        const uint8_t c = (uint8_t)text.bytes[i];
        if (c >= ' ' && c != '"' && c != '\\')
            continue;
        buffer_add(out, text.bytes + plain_from, i - plain_from);
        plain_from = i + 1;
        const char *known = memchr(escaped, c, sizeof escaped - 1);
        if (known)
            buffer_printf(out, "\\%c", letters[known - escaped]);
        else
            buffer_printf(out, "\\u%04x", c);
    }
    buffer_add(out, text.bytes + plain_from, text.length - plain_from);
    buffer_add(out, "\"", 1);
}

static int compare_members(const void *left, const void *right)
{
    const struct span a = ((const struct json_member *)left)->key,
                      b = ((const struct json_member *)right)->key;
    const int order = memcmp(a.bytes, b.bytes, MIN(a.length, b.length));
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

static bool add_value(struct buffer *out, const json_t *value, uint32_t depth, struct error *error);

struct json_member *json_sorted_members(const json_t *object)
{
    json_t *readable = (json_t *)object;
    struct json_member *members = reallocate(NULL, json_object_size(object), sizeof *members);
    size_t count = 0;
    bool is_sorted = true;
    for (void *at = json_object_iter(readable); at;
         at = json_object_iter_next(readable, at), count++) {
        members[count] = (struct json_member){
            {json_object_iter_key(at), json_object_iter_key_len(at)}, json_object_iter_value(at)};
        is_sorted =
            is_sorted && (count == 0 || compare_members(&members[count - 1], &members[count]) < 0);
    }
    if (!is_sorted)
        qsort(members, count, sizeof *members, compare_members);
    return members;
}

static bool add_member(struct buffer *out, const struct json_member *member, uint32_t depth,
                       struct error *error)
{
    add_string(out, member->key);
    buffer_add(out, ":", 1);
    return add_value(out, member->value, depth + 1, error);
}

bool json_add_member(struct buffer *out, const struct json_member *member, struct error *error)
{
    return add_member(out, member, 1, error);
}

static bool add_object(struct buffer *out, const json_t *object, uint32_t depth,
                       struct error *error)
{
    struct json_member *members = json_sorted_members(object);
    const size_t count = json_object_size(object);
    bool ok = true;
    buffer_add(out, "{", 1);
    for (size_t i = 0; ok && i < count; i++) {
        buffer_add(out, ",", i > 0);
        ok = add_member(out, &members[i], depth, error);
    }
    buffer_add(out, "}", 1);
    free(members);
    return ok;
}

static bool add_value(struct buffer *out, const json_t *value, uint32_t depth, struct error *error)
{
    if (depth > MAX_EVENT_NESTING)
        return FAIL(error, "JSON is nested more than %d deep", MAX_EVENT_NESTING);
    switch (json_typeof(value)) {
    case JSON_OBJECT:
        return add_object(out, value, depth, error);
    case JSON_ARRAY:
        buffer_add(out, "[", 1);
        for (size_t i = 0; i < json_array_size(value); i++) {
            buffer_add(out, ",", i > 0);
            if (!add_value(out, json_array_get(value, i), depth + 1, error))
                return false;
        }
        buffer_add(out, "]", 1);
        return true;
    case JSON_STRING:
        add_string(out, json_span(value));
        return true;
    case JSON_INTEGER: {
        const json_int_t number = json_integer_value(value);
        char digits[24];
        if (number > MAX_JSON_INTEGER || number < -MAX_JSON_INTEGER)
            return FAIL(error, "an integer is beyond 2^53-1");
        buffer_add(out, digits, (size_t)snprintf(digits, sizeof digits, "%lld", number));
        return true;
    }
    case JSON_REAL:
        return FAIL(error, "canonical JSON has no fractions or exponents");
    case JSON_NULL:
        buffer_add_text(out, "null");
        return true;
    default:
        buffer_add_text(out, json_is_true(value) ? "true" : "false");
        return true;
    }
}

bool json_add_canonical(struct buffer *out, const json_t *value, struct error *error)
{
    return add_value(out, value, 1, error);
}

char *json_format(const json_t *value)
{
    char *text = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
    char *exact = json_dumps(value, JSON_COMPACT | JSON_ENCODE_ANY);
    if (!text || !exact)
        abort();
    json_t *read_back =
        strcmp(text, exact) == 0 ? NULL : json_loads(text, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL);
    const bool is_exact = json_equal(read_back, value);
    json_decref(read_back);
    free(is_exact ? exact : text);
    return is_exact ? text : exact;
}

struct span json_span(const json_t *value)
{
    return json_is_string(value)
               ? (struct span){json_string_value(value), json_string_length(value)}
               : span_of("");
}

struct span json_get_span(const json_t *object, const char *key)
{
    return json_span(json_object_get(object, key));
}

const char *json_get_text(const json_t *object, const char *key)
{
    const json_t *value = json_object_get(object, key);
    const char *text = json_string_value(value);
    return text && strlen(text) == json_string_length(value) ? text : NULL;
}

bool json_text_is(const json_t *object, const char *key, const char *expected)
{
    const char *text = json_get_text(object, key);
    return text && strcmp(text, expected) == 0;
}

int64_t json_get_integer(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

bool json_get_flag(const json_t *object, const char *key)
{
    return json_is_true(json_object_get(object, key));
}

json_t *json_base64(const void *bytes, size_t length)
{
    struct buffer text = {0};
    base64_add(&text, bytes, length);
    json_t *value = json_stringn_nocheck(buffer_text(&text), text.length);
    buffer_wipe(&text);
    return value;
}
