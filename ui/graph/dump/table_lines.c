#include "ui/graph/dump/table_lines.h"

#include <string.h>

#include "src/base/limits.h"

static enum read_result read_line(struct table_lines *lines, struct error *error)
{
    buffer_truncate(&lines->line, 0);
    for (const char *feed = NULL; !feed && !lines->has_ended;) {
        const enum read_result result =
            lines->rest.length > 0 ? READ_MORE : text_file_piece(lines->file, &lines->rest, error);
        if (result == READ_FAILED)
            return result;
        lines->has_ended = result == READ_END;
        if (lines->has_ended)
            break;
        feed = memchr(lines->rest.bytes, '\n', lines->rest.length);
        const size_t length = feed ? (size_t)(feed - lines->rest.bytes) + 1 : lines->rest.length;
        if (lines->line.length + length > MAX_DUMP_OBJECT_BYTES) {
            error_set(error, "%s has a line of over %d MiB", text_file_name(lines->file),
                      MAX_DUMP_OBJECT_BYTES / MIB);
            return READ_FAILED;
        }
        buffer_add(&lines->line, lines->rest.bytes, length);
        lines->rest = (struct span){lines->rest.bytes + length, lines->rest.length - length};
    }
    return lines->line.length > 0 ? READ_MORE : READ_END;
}

enum verdict { IS_COPY, IS_NOT_COPY, IS_NEITHER };

/* COPY doubles each backslash, and writes white space between values as \n, \r or \t. JSON that has
 * only doubled ones is told by what would be left: an escape that JSON lacks, or an open string. */
static enum verdict decode_copy(struct span line, struct buffer *out)
{
    bool in_string = false, is_escaped = false;
    buffer_truncate(out, 0);
    char *end = buffer_extend(out, line.length);
    for (size_t at = 0; at < line.length; at++) {
        char c = line.bytes[at];
        if (c == '\\' && (at + 1 == line.length || line.bytes[++at] != '\\')) {
            if (in_string)
                return IS_NOT_COPY;
            c = ' ';
        }
        if (is_escaped && !strchr("\"\\/bfnrtu", c))
            return IS_NEITHER;
        in_string ^= c == '"' && !is_escaped;
        is_escaped = in_string && c == '\\' && !is_escaped;
        *end++ = c;
    }
    buffer_truncate(out, (size_t)(end - out->bytes));
    return in_string ? IS_NEITHER : IS_COPY;
}

/* The other columns are blank on the lines that follow. */
static void drop_continuation(struct table_lines *lines, struct buffer *line)
{
    for (size_t at = 0; lines->is_continued && at < line->length &&
                        (line->bytes[at] == ' ' || line->bytes[at] == '|');
         at++)
        line->bytes[at] = ' ';
    size_t end = line->length;
    while (end > 0 && line->bytes[end - 1] && strchr(" |\r\n", line->bytes[end - 1]))
        end--;
    lines->is_continued = end > 1 && line->bytes[end - 1] == '+' && line->bytes[end - 2] != '-';
    for (size_t at = end - 1; lines->is_continued && at < line->length && line->bytes[at] != '\r' &&
                              line->bytes[at] != '\n';
         at++)
        line->bytes[at] = ' ';
}

enum read_result table_lines_next(void *context, struct span *piece, struct error *error)
{
    struct table_lines *lines = context;
    struct buffer *line = &lines->line;
    const enum read_result result = read_line(lines, error);
    if (result != READ_MORE)
        return result;
    if (!lines->is_unescaped && memchr(line->bytes, '\\', line->length) &&
        memchr(line->bytes, '{', line->length)) {
        const enum verdict verdict = decode_copy(buffer_span(line), &lines->decoded);
        lines->is_unescaped = verdict == IS_NOT_COPY;
        line = verdict == IS_COPY ? &lines->decoded : line;
    }
    drop_continuation(lines, line);
    *piece = buffer_span(line);
    return READ_MORE;
}

void table_lines_free(struct table_lines *lines)
{
    text_file_close(lines->file);
    buffer_free(&lines->line);
    buffer_free(&lines->decoded);
}
