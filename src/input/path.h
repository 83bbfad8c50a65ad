/* Paths as people, shells and desktops write them. */
#ifndef MEGCHAT_SRC_INPUT_PATH_H
#define MEGCHAT_SRC_INPUT_PATH_H

#include "src/base/buffer.h"

#define PATH_BLANKS " \t\r\n"

/* Adds the path, with the user's folder in place of a leading ~. */
void path_add_expanded(struct buffer *out, const char *path);
bool path_is_uri(const char *text);
/* As path_add_expanded, but a file: URI of this computer gives its path. */
void path_add_local(struct buffer *out, const char *text);

struct path_quoting {
    /* The quote that is still open at the end, or 0. */
    char open;
    bool has_quotes, has_escapes;
    /* How much of the text comes before its first blank that is neither quoted nor escaped. */
    size_t word_length;
};

/* Adds the text without a shell's quotes and backslashes. Nothing is expanded. */
struct path_quoting path_add_unquoted(struct buffer *out, struct span text);
/* As path_add_local, for a place that no shell has read. It need not exist yet, so it is unquoted
 * only if it is one word that starts with a quote or has a backslash. */
void path_add_typed(struct buffer *path, const char *text);
/* Adds the text as it must be written inside that quote, or with 0 outside any. */
void path_add_escaped(struct buffer *out, const char *text, char quote);

#endif
