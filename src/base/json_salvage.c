#include "src/base/json_salvage.h"

#include <string.h>
#include <sys/param.h>

enum { MAX_DEPTH = 64 };

/* A place where the text can be cut, and the brackets that then close it, innermost last. */
struct cut {
    size_t length, depth;
    char closers[MAX_DEPTH];
};

/* The index of the quote that ends the string which starts at `at`, or one past the text. */
static size_t end_of_string(struct span text, size_t at)
{
    for (at++; at < text.length && text.bytes[at] != '"'; at++)
        at += text.bytes[at] == '\\';
    return at;
}

static struct cut last_cut(struct span text)
{
    struct cut here = {0}, last = {0};
    for (size_t at = 0; at < text.length && here.depth < MAX_DEPTH; at++) {
        const char sign = text.bytes[at];
        bool ends_value = sign == '{' || sign == '[' || sign == '}' || sign == ']';
        if (sign == '{' || sign == '[')
            here.closers[here.depth++] = sign == '{' ? '}' : ']';
        else if (ends_value && here.depth > 0)
            here.depth--;
        if (sign == '"') {
            const bool is_value = at > 0 && text.bytes[at - 1] == ':';
            at = end_of_string(text, at);
            ends_value = is_value && at < text.length;
        }
        here.length = at + ends_value;
        if (ends_value || sign == ',')
            last = here;
        if (here.depth == 0)
            break;
    }
    return last;
}

static json_t *read_start(struct span text)
{
    json_error_t error = {0};
    json_t *whole = json_loadb(text.bytes, text.length, JSON_DISABLE_EOF_CHECK, &error);
    if (whole)
        return whole;
    const struct cut cut =
        last_cut((struct span){text.bytes, MIN(text.length, (size_t)MAX(error.position, 0))});
    struct buffer closed = {0};
    buffer_add(&closed, text.bytes, cut.length);
    for (size_t level = cut.depth; level-- > 0;)
        buffer_add(&closed, &cut.closers[level], 1);
    json_t *start = json_loadb(buffer_text(&closed), closed.length, 0, NULL);
    buffer_wipe(&closed);
    return start;
}

/* The longest end that is an object if a comma before it is read as a brace. Each try starts where
 * the last one failed, so the text is read once. */
static json_t *read_end(struct span text)
{
    struct buffer copy = {0};
    json_t *end = NULL;
    buffer_add(&copy, text.bytes, text.length);
    for (size_t at = 0; !end && at < copy.length; at++) {
        json_error_t error = {0};
        if (copy.bytes[at] != ',')
            continue;
        copy.bytes[at] = '{';
        end = json_loadb(copy.bytes + at, copy.length - at, 0, &error);
        at += (size_t)MAX(error.position - 2, 0);
    }
    buffer_wipe(&copy);
    return end;
}

json_t *json_salvage(struct span text)
{
    const char *brace = text.length > 0 ? memchr(text.bytes, '{', text.length) : NULL;
    json_t *saved = json_object();
    const bool starts_well = brace && !memchr(text.bytes, ':', (size_t)(brace - text.bytes));
    if (starts_well)
        json_object_update_new(
            saved, read_start((struct span){brace, text.length - (size_t)(brace - text.bytes)}));
    json_object_update_missing_new(saved, read_end(text));
    return saved;
}
