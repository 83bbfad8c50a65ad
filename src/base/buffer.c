#include "src/base/buffer.h"

#include <sodium.h>
#include <stdio.h>

char *buffer_extend(struct buffer *buffer, size_t length)
{
    if (!buffer->bytes || buffer->length + length >= buffer->capacity) {
        buffer->capacity = buffer->length + buffer->length / 2 + length + 256;
        buffer->bytes = reallocate(buffer->bytes, buffer->capacity, 1);
    }
    buffer->length += length;
    buffer->bytes[buffer->length] = '\0';
    return buffer->bytes + buffer->length - length;
}

void buffer_reserve(struct buffer *buffer, size_t length)
{
    buffer_extend(buffer, length);
    buffer_truncate(buffer, buffer->length - length);
}

void buffer_add(struct buffer *buffer, const void *bytes, size_t length)
{
    if (length > 0)
        memcpy(buffer_extend(buffer, length), bytes, length);
}

void buffer_add_text(struct buffer *buffer, const char *text)
{
    buffer_add(buffer, text, strlen(text));
}

void buffer_repeat(struct buffer *buffer, const char *text, size_t times)
{
    for (size_t i = 0; i < times; i++)
        buffer_add_text(buffer, text);
}

void buffer_vprintf(struct buffer *buffer, const char *format, va_list arguments)
{
    char *text = NULL;
    const int length = vasprintf(&text, format, arguments);
    if (length < 0)
        abort();
    buffer_add(buffer, text, (size_t)length);
    free(text);
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    buffer_vprintf(buffer, format, arguments);
    va_end(arguments);
}

void buffer_splice(struct buffer *buffer, size_t at, size_t removed, struct span added)
{
    const size_t rest = buffer->length - at - removed;
    buffer_extend(buffer, added.length);
    memmove(buffer->bytes + at + added.length, buffer->bytes + at + removed, rest);
    if (added.length > 0)
        memcpy(buffer->bytes + at, added.bytes, added.length);
    buffer_truncate(buffer, at + added.length + rest);
}

void buffer_truncate(struct buffer *buffer, size_t length)
{
    buffer->length = length;
    if (buffer->bytes)
        buffer->bytes[length] = '\0';
}

const char *buffer_text(const struct buffer *buffer)
{
    return buffer->bytes ? buffer->bytes : "";
}

struct span buffer_span(const struct buffer *buffer)
{
    return (struct span){buffer_text(buffer), buffer->length};
}

char *buffer_take(struct buffer *buffer)
{
    char *text = reallocate(buffer->bytes, buffer->length + 1, 1);
    text[buffer->length] = '\0';
    *buffer = (struct buffer){0};
    return text;
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->bytes);
    *buffer = (struct buffer){0};
}

void buffer_wipe(struct buffer *buffer)
{
    if (buffer->bytes)
        sodium_memzero(buffer->bytes, buffer->capacity);
    buffer_free(buffer);
}

struct span span_of(const char *text)
{
    return (struct span){text, strlen(text)};
}

struct span span_take_line(struct span *text)
{
    const char *feed = memchr(text->bytes, '\n', text->length);
    const struct span line = {text->bytes, feed ? (size_t)(feed - text->bytes) : text->length};
    text->bytes += line.length + (feed != NULL);
    text->length -= line.length + (feed != NULL);
    return line;
}
