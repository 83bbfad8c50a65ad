#include "src/input/path.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/utsname.h>

#define SCHEME "file:"
#define ESCAPED_IN_DOUBLE_QUOTES "\"\\$`"

void path_add_expanded(struct buffer *out, const char *path)
{
    const char *user = getenv("HOME");
    const bool expands = user && path[0] == '~' && (path[1] == '/' || !path[1]);
    buffer_printf(out, "%s%s", expands ? user : "", path + expands);
}

bool path_is_uri(const char *text)
{
    return strncasecmp(text, SCHEME "/", strlen(SCHEME "/")) == 0;
}

static bool is_host(struct span host, const char *name)
{
    return host.length == strlen(name) && strncasecmp(host.bytes, name, host.length) == 0;
}

/* NULL if the URI is of another computer. */
static const char *after_host(const char *uri)
{
    const char *rest = uri + strlen(SCHEME);
    struct utsname own;
    if (rest[1] != '/')
        return rest;
    const struct span host = {rest + 2, strcspn(rest + 2, "/")};
    const bool is_here = host.length == 0 || is_host(host, "localhost") ||
                         (uname(&own) >= 0 && is_host(host, own.nodename));
    return is_here ? host.bytes + host.length : NULL;
}

void path_add_local(struct buffer *out, const char *text)
{
    const char *at = path_is_uri(text) ? after_host(text) : NULL;
    if (!at || !*at) {
        path_add_expanded(out, text);
        return;
    }
    for (; *at; at++) {
        char byte = 0;
        if (*at == '%' && isxdigit((uint8_t)at[1]) && isxdigit((uint8_t)at[2]))
            byte = (char)strtol((const char[]){at[1], at[2], '\0'}, NULL, 16);
        buffer_add(out, byte ? &byte : at, 1);
        at += byte ? 2 : 0;
    }
}

struct path_quoting path_add_unquoted(struct buffer *out, struct span text)
{
    struct path_quoting quoting = {.word_length = text.length};
    for (size_t at = 0; at < text.length; at++) {
        const char c = text.bytes[at];
        if (c == '\\' && at + 1 < text.length && quoting.open != '\'' &&
            (!quoting.open || strchr(ESCAPED_IN_DOUBLE_QUOTES, text.bytes[at + 1]))) {
            quoting.has_escapes = true;
            buffer_add(out, &text.bytes[++at], 1);
        } else if (quoting.open && c == quoting.open) {
            quoting.open = 0;
        } else if (!quoting.open && (c == '\'' || c == '"')) {
            quoting.open = c;
            quoting.has_quotes = true;
        } else {
            if (!quoting.open && strchr(PATH_BLANKS, c) && at < quoting.word_length)
                quoting.word_length = at;
            buffer_add(out, &c, 1);
        }
    }
    return quoting;
}

void path_add_escaped(struct buffer *out, const char *text, char quote)
{
    const char *special = quote ? ESCAPED_IN_DOUBLE_QUOTES : " \"'\\*?[";
    for (; *text; text++) {
        if (quote == '\'' && *text == '\'')
            buffer_add_text(out, "'\\'");
        else if (quote != '\'' && strchr(special, *text))
            buffer_add_text(out, "\\");
        buffer_add(out, text, 1);
    }
}

void path_add_typed(struct buffer *path, const char *text)
{
    struct buffer plain = {0};
    const struct path_quoting quoting = path_add_unquoted(&plain, span_of(text));
    const bool is_quoted =
        quoting.word_length == strlen(text) && (quoting.has_escapes || strchr("'\"", *text));
    path_add_local(path, is_quoted ? buffer_text(&plain) : text);
    buffer_free(&plain);
}
