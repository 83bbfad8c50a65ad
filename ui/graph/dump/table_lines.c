#include "ui/graph/dump/table_lines.h"

#include <string.h>

#include "src/base/limits.h"
#include "src/base/text.h"
#include "ui/graph/dump/grid.h"

enum { MAX_BYTES_AHEAD = 64 * MIB };

static enum read_result read_line(struct table_lines *lines, struct buffer *line,
                                  struct error *error)
{
    buffer_truncate(line, 0);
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
        if (line->length + length > MAX_DUMP_OBJECT_BYTES) {
            error_set(error, "%s has a line of over %d MiB", text_file_name(lines->file),
                      MAX_DUMP_OBJECT_BYTES / MIB);
            return READ_FAILED;
        }
        buffer_add(line, lines->rest.bytes, length);
        lines->rest = (struct span){lines->rest.bytes + length, lines->rest.length - length};
    }
    return line->length > 0 ? READ_MORE : READ_END;
}

static enum read_result next_line(struct table_lines *lines, struct error *error)
{
    if (lines->rest_ahead.length == 0)
        return read_line(lines, &lines->line, error);
    const char *start = lines->rest_ahead.bytes;
    span_take_line(&lines->rest_ahead);
    buffer_truncate(&lines->line, 0);
    buffer_add(&lines->line, start, (size_t)(lines->rest_ahead.bytes - start));
    return READ_MORE;
}

/* Reads on until a line shows whether the file is COPY's. It happens at most once. */
static bool look_ahead(struct table_lines *lines, struct error *error)
{
    struct buffer line = {0}, decoded = {0};
    enum read_result result = READ_MORE;
    lines->copy = COPY_IS_POSSIBLE;
    while (lines->copy == COPY_IS_POSSIBLE && lines->ahead.length < MAX_BYTES_AHEAD &&
           (result = read_line(lines, &line, error)) == READ_MORE) {
        const enum copy_verdict verdict = copy_text_judge(buffer_span(&line), &decoded);
        lines->copy = verdict == COPY_IS_MOOT ? lines->copy : verdict;
        buffer_add(&lines->ahead, line.bytes, line.length);
    }
    lines->rest_ahead = buffer_span(&lines->ahead);
    buffer_free(&line);
    buffer_free(&decoded);
    return result != READ_FAILED;
}

static bool undo_copy(struct table_lines *lines, struct error *error)
{
    const char *text = lines->line.bytes;
    enum copy_verdict verdict = copy_text_judge(buffer_span(&lines->line), &lines->decoded);
    if (text_starts_with(text, "COPY "))
        lines->copy = COPY_IS_CERTAIN;
    /* In SQL a backslash is itself, but that sqlite3 writes line feeds as COPY does. */
    if (text_starts_with(text, "INSERT INTO "))
        verdict = verdict == COPY_IS_CERTAIN ? verdict : COPY_IS_MOOT;
    else if (verdict == COPY_IS_CERTAIN || verdict == COPY_IS_RULED_OUT)
        lines->copy = verdict;
    if (verdict == COPY_IS_POSSIBLE && lines->copy == COPY_IS_MOOT && !look_ahead(lines, error))
        return false;
    if (verdict == COPY_IS_POSSIBLE)
        verdict = lines->copy;
    /* If nothing else tells, the tab between COPY's columns does. */
    if (verdict == COPY_IS_CERTAIN || (verdict == COPY_IS_POSSIBLE && strchr(text, '\t')))
        buffer_splice(&lines->line, 0, lines->line.length, buffer_span(&lines->decoded));
    return true;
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

enum read_result table_lines_next(struct table_lines *lines, struct span *piece,
                                  struct error *error)
{
    enum read_result result = READ_MORE;
    lines->grid = lines->grid ? lines->grid : grid_new();
    buffer_truncate(&lines->piece, 0);
    while (lines->piece.length == 0 && (result = next_line(lines, error)) == READ_MORE) {
        if (grid_take(lines->grid, buffer_span(&lines->line), &lines->piece))
            continue;
        if (!undo_copy(lines, error))
            return READ_FAILED;
        drop_continuation(lines, &lines->line);
        buffer_add(&lines->piece, lines->line.bytes, lines->line.length);
    }
    if (result == READ_END)
        grid_finish(lines->grid, &lines->piece);
    *piece = buffer_span(&lines->piece);
    return piece->length > 0 ? READ_MORE : result;
}

void table_lines_free(struct table_lines *lines)
{
    text_file_close(lines->file);
    grid_free(lines->grid);
    buffer_free(&lines->line);
    buffer_free(&lines->decoded);
    buffer_free(&lines->piece);
    buffer_free(&lines->ahead);
}
