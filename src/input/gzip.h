/* Unpacks gzip as it is read, also several files that were joined, or padded with zeros. Like
 * gzip itself, it also unpacks a zip archive of one file. */
#ifndef MEGCHAT_SRC_INPUT_GZIP_H
#define MEGCHAT_SRC_INPUT_GZIP_H

#include <sys/types.h>

#include "src/base/buffer.h"
#include "src/base/error.h"

#define GZIP_MARK "\x1f\x8b\x08"
#define ZIP_MARK "PK\x03\x04"

struct gzip;

/* Borrows the descriptor. `start` is what has been read of it already, with either mark. */
struct gzip *gzip_new(int fd, struct span start);
void gzip_free(struct gzip *gzip);
/* Returns how many bytes it gave, 0 at the end, or -1. */
ssize_t gzip_read(struct gzip *gzip, char *bytes, size_t most, struct error *error);

#endif
