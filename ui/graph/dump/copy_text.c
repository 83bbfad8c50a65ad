#include "ui/graph/dump/copy_text.h"

#include <string.h>

static bool is_one_of(char c, const char *characters)
{
    return c && strchr(characters, c);
}

/* Whether its objects have only JSON's escapes, and strings that end where a value can. */
static bool is_sound(struct span line)
{
    const char *end = line.bytes + line.length;
    bool in_string = false;
    size_t depth = 0;
    for (const char *at = line.bytes; at < end; at++) {
        const char next = *(at + 1 < end ? at + 1 : " ");
        if (*at == '\\') {
            if (in_string ? !is_one_of(next, "\"\\/bfnrtu") : depth > 0 || is_one_of(next, "nN"))
                return false;
            at += at + 1 < end;
        } else if (*at == '"' && depth > 0) {
            if (in_string && !is_one_of(next, ",:}] \t\r\n"))
                return false;
            in_string = !in_string;
        } else if (!in_string) {
            depth += *at == '{';
            depth -= *at == '}' && depth > 0;
        }
    }
    return !in_string;
}

/* False if a backslash stands alone within a string, where JSON can have no white space to escape.
 */
static bool decode(struct span line, struct buffer *out)
{
    bool in_string = false, is_escaped = false;
    buffer_truncate(out, 0);
    char *end = buffer_extend(out, line.length);
    for (size_t at = 0; at < line.length; at++) {
        char c = line.bytes[at];
        if (c == '\\' && (at + 1 == line.length || line.bytes[++at] != '\\')) {
            if (in_string)
                return false;
            c = ' ';
        }
        in_string ^= c == '"' && !is_escaped;
        is_escaped = in_string && c == '\\' && !is_escaped;
        *end++ = c;
    }
    buffer_truncate(out, (size_t)(end - out->bytes));
    return true;
}

enum copy_verdict copy_text_judge(struct span line, struct buffer *decoded)
{
    /* No row starts so, but a line within indented JSON does. */
    if (!memchr(line.bytes, '\\', line.length) || !memchr(line.bytes, '{', line.length) ||
        is_one_of(*line.bytes, " \t\""))
        return COPY_IS_MOOT;
    const bool can_be_copy = decode(line, decoded) && is_sound(buffer_span(decoded));
    if (is_sound(line))
        return can_be_copy ? COPY_IS_POSSIBLE : COPY_IS_RULED_OUT;
    return can_be_copy ? COPY_IS_CERTAIN : COPY_IS_MOOT;
}
