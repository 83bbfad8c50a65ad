/* Tells the files from the caption in what someone has typed, pasted or dropped. A wrong guess
 * would publish a file or a path, so what could be either is refused. */
#ifndef MEGCHAT_SRC_INPUT_HANDOVER_H
#define MEGCHAT_SRC_INPUT_HANDOVER_H

#include "src/base/buffer.h"
#include "src/base/error.h"

/* Start with a zeroed one, and free it whatever the result. */
struct handover {
    /* At least one. If there are several, each is an ordinary file that can be read. */
    string_list paths;
    /* NULL for none. */
    char *caption;
};

/* From words that a shell has split, and then `rest`, in which further ones are joined by spaces.
 * That and `caption` may be NULL; with a caption, the words are all files. A first word "-" is
 * kept, and comes alone. */
bool handover_read_words(struct handover *handover, const char *const *words, const char *rest,
                         const char *caption, struct error *error);
/* From a line with quotes, backslashes, globs, or bare spaces in names. What follows the word
 * --caption is the caption. */
bool handover_read_line(struct handover *handover, const char *line, struct error *error);
/* Whether the line starts as a desktop writes a file: with its whole path, or its URI. */
bool handover_is_dropped(const char *line);
void handover_free(struct handover *handover);

#endif
