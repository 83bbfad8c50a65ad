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

/* Says too whether the text only ends early. What looks like its end is then an inner object. */
static json_t *read_start(struct span text, bool *is_cut_short)
{
    json_error_t error = {0};
    json_t *whole = json_loadb(text.bytes, text.length, JSON_DISABLE_EOF_CHECK, &error);
    if (whole)
        return whole;
    *is_cut_short = json_error_code(&error) == json_error_premature_end_of_input;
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
    struct buffer copy = {0};
    buffer_add(&copy, text.bytes, text.length);
    /* The parser would skip a NUL after a digit, and so read another number. */
    for (size_t at = 0; at < copy.length; at++)
        if (!copy.bytes[at])
            copy.bytes[at] = '\1';
    json_t *saved = json_object();
    const char *start = buffer_text(&copy) + strcspn(buffer_text(&copy), "{:");
    bool is_cut_short = false;
    if (*start == '{')
        json_object_update_new(saved, read_start(span_of(start), &is_cut_short));
    if (!is_cut_short)
        json_object_update_missing_new(saved, read_end(buffer_span(&copy)));
    buffer_wipe(&copy);
    return saved;
}
