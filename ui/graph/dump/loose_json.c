#include "ui/graph/dump/loose_json.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "src/base/json.h"
#include "src/base/limits.h"
#include "src/base/text.h"

enum { MOST_DIGITS = 40 };

static void advance(struct span *text, size_t length)
{
    text->bytes += length;
    text->length -= length;
}

static void skip_any_of(struct span *text, const char *characters)
{
    while (text->length > 0 && *text->bytes && strchr(characters, *text->bytes))
        advance(text, 1);
}

/* These two return the whole length if there is no end. */
static size_t string_length(struct span text)
{
    for (size_t at = 1; at < text.length; at += text.bytes[at] == '\\' ? 2 : 1)
        if (text.bytes[at] == '"')
            return at + 1;
    return text.length;
}

static size_t value_length(struct span text)
{
    size_t at = 0, depth = 0;
    while (at < text.length) {
        const char c = text.bytes[at];
        if (depth == 0 &&
            (c == ',' || c == '}' || c == ']' || c == ' ' || c == '\n' || c == '\r' || c == '\t'))
            break;
        at += c == '"' ? string_length((struct span){text.bytes + at, text.length - at}) : 1;
        depth += c == '{' || c == '[';
        depth -= c == '}' || c == ']';
        if (depth == 0 && (c == '"' || c == '}' || c == ']'))
            break;
    }
    return at;
}

struct members members_of(struct span value)
{
    const bool is_container = value.length > 0 && (*value.bytes == '{' || *value.bytes == '[');
    return is_container
               ? (struct members){{value.bytes + 1, value.length - 1}, *value.bytes == '{', false}
               : (struct members){{"", 0}, false, false};
}

bool members_next(struct members *members, struct span *key, struct span *value)
{
    struct span *rest = &members->rest;
    *key = span_of("");
    skip_any_of(rest, " \t\r\n,");
    members->is_closed = rest->length > 0 && *rest->bytes == (members->is_object ? '}' : ']');
    if (rest->length == 0 || members->is_closed || (members->is_object && *rest->bytes != '"'))
        return false;
    if (members->is_object) {
        const size_t length = string_length(*rest);
        *key = (struct span){rest->bytes + 1, length - MIN(length, 2)};
        advance(rest, length);
        skip_any_of(rest, " \t\r\n:");
    }
    *value = (struct span){rest->bytes, value_length(*rest)};
    advance(rest, value->length);
    return value->length > 0;
}

bool loose_is(struct span text, const char *expected)
{
    return text.length == strlen(expected) && memcmp(text.bytes, expected, text.length) == 0;
}

struct span loose_get(struct span object, const char *key)
{
    struct span name, value;
    for (struct members members = members_of(object); members_next(&members, &name, &value);)
        if (loose_is(name, key))
            return value;
    return span_of("");
}

bool loose_is_string(struct span value)
{
    return value.length >= 2 && *value.bytes == '"';
}

char *loose_string(struct span value)
{
    if (!loose_is_string(value))
        return copy_string("");
    const struct span inner = {value.bytes + 1, value.length - 2};
    if (!memchr(inner.bytes, '\\', inner.length) && !memchr(inner.bytes, 0, inner.length) &&
        text_is_utf8(inner))
        return copy_bytes(inner.bytes, inner.length);
    json_t *json = json_loadb(value.bytes, value.length, JSON_DECODE_ANY, NULL);
    struct buffer text = {0};
    if (json)
        buffer_add_text(&text, json_string_value(json));
    else
        text_add_visible(&text, inner, true);
    json_decref(json);
    return buffer_take(&text);
}

int64_t loose_integer(struct span value)
{
    char digits[MOST_DIGITS + 1] = "";
    const size_t quote = loose_is_string(value);
    memcpy(digits, value.bytes + quote, MIN(value.length - quote, MOST_DIGITS));
    return strtoll(digits, NULL, 10);
}

struct member {
    char *key;
    struct span quoted_key, value;
};

static int by_key(const void *left, const void *right)
{
    return strcmp(((const struct member *)left)->key, ((const struct member *)right)->key);
}

static void add_scalar(struct buffer *out, struct span value)
{
    struct error why_not;
    json_t *string =
        memchr(value.bytes, '\\', value.length)
            ? json_loadb(value.bytes, value.length, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL)
            : NULL;
    if (string)
        json_add_canonical(out, string, &why_not);
    else
        buffer_add(out, value.bytes, value.length);
    json_decref(string);
}

/* NOLINTNEXTLINE(misc-no-recursion): the depth is bounded. */
static bool add_value(struct buffer *out, struct span value, uint32_t depth)
{
    struct members members = members_of(value);
    VEC(struct member) all = {0};
    struct span key, inner;
    bool ok = depth < MAX_EVENT_NESTING;
    if (members.rest.length == 0) {
        add_scalar(out, value);
        return true;
    }
    while (ok && members_next(&members, &key, &inner)) {
        const struct span quoted =
            members.is_object ? (struct span){key.bytes - 1, key.length + 2} : key;
        VEC_PUSH(all, {loose_string(quoted), quoted, inner});
    }
    if (members.is_object && all.count > 1)
        qsort(all.at, all.count, sizeof *all.at, by_key);
    buffer_add_text(out, members.is_object ? "{" : "[");
    VEC_EACH (member, all) {
        buffer_add(out, ",", member > all.at);
        add_scalar(out, member->quoted_key);
        buffer_add(out, ":", members.is_object);
        ok = ok && add_value(out, member->value, depth + 1);
        free(member->key);
    }
    buffer_add_text(out, members.is_object ? "}" : "]");
    VEC_FREE(all);
    return ok;
}

bool loose_add_canonical(struct buffer *out, struct span value)
{
    return add_value(out, value, 0);
}
