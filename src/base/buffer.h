/* A growable run of bytes, always followed by a NUL. A zeroed buffer is empty. */
#ifndef MEGCHAT_BASE_BUFFER_H
#define MEGCHAT_BASE_BUFFER_H

#include "src/base/error.h"
#include "src/base/memory.h"

#include <stdarg.h>

struct buffer {
    char *bytes;
    size_t length, capacity;
};

/* Bytes that someone else owns. */
struct span {
    const char *bytes;
    size_t length;
};
typedef VEC(struct span) span_list;

/* Lengthens the buffer and returns the new, unset part. */
char *buffer_extend(struct buffer *buffer, size_t length) __attribute__((returns_nonnull));
/* Makes space, so that this many more bytes do not move it. */
void buffer_reserve(struct buffer *buffer, size_t length);
void buffer_add(struct buffer *buffer, const void *bytes, size_t length);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_repeat(struct buffer *buffer, const char *text, size_t times);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments);
/* Replaces `removed` bytes at `at` with the given ones. */
void buffer_splice(struct buffer *buffer, size_t at, size_t removed, struct span added);
void buffer_truncate(struct buffer *buffer, size_t length);
const char *buffer_text(const struct buffer *buffer);
struct span buffer_span(const struct buffer *buffer);
/* Hands the text to the caller and leaves the buffer empty. */
char *buffer_take(struct buffer *buffer);
void buffer_free(struct buffer *buffer);
/* Frees a buffer that held a secret. */
void buffer_wipe(struct buffer *buffer);

struct span span_of(const char *text);
/* Takes a line off the front, and returns it without its line feed. */
struct span span_take_line(struct span *text);

#endif
