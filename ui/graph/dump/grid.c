#include "ui/graph/dump/grid.h"

#include <string.h>
#include <sys/param.h>

#include "src/base/text.h"
#include "ui/graph/dump/loose_json.h"

enum { BOX_DASH = 0x2500, BOX_BAR = 0x2502, LAST_BOX_SIGN = 0x257f, LONGEST_HEADING = 65536 };

struct cell {
    struct buffer text;
    /* Of the JSON in it so far. */
    size_t depth, string_start;
    bool in_string, is_escaped;
};

struct grid {
    /* In characters: where each column starts in the last rule, and where that ends. Empty outside
     * a table. */
    index_list starts;
    /* With bars between its columns, or with two spaces. */
    bool has_bars;
    /* The column that is named event_id, or NONE. */
    uint32_t id_column;
    VEC(struct cell) row;
    uint32_t row_lines;
    struct buffer last_line;
    span_list parts;
};

struct grid *grid_new(void)
{
    return NEW(struct grid);
}

static void drop_row(struct grid *grid)
{
    VEC_EACH (cell, grid->row)
        buffer_free(&cell->text);
    VEC_FREE(grid->row);
    grid->row_lines = 0;
}

void grid_free(struct grid *grid)
{
    if (!grid)
        return;
    drop_row(grid);
    VEC_FREE(grid->starts);
    VEC_FREE(grid->parts);
    buffer_free(&grid->last_line);
    free(grid);
}

static int32_t take_character(struct span *text)
{
    int32_t c;
    const size_t length = text_decode(*text, &c);
    *text = (struct span){text->bytes + length, text->length - length};
    return c;
}

static bool is_joint(int32_t c)
{
    return c == '+' || c == '|' || (c > BOX_DASH && c <= LAST_BOX_SIGN);
}

/* False if the line is no rule. */
static bool measure_rule(struct span line, index_list *starts, bool *has_bars)
{
    struct span first = line;
    uint32_t gap = 2, dashes = 0, at = 0;
    while (line.length > 0 && line.bytes[line.length - 1] == ' ')
        line.length--;
    *has_bars = line.length > 0 && is_joint(take_character(&first));
    for (; line.length > 0; at++) {
        const int32_t c = take_character(&line);
        const bool is_dash = c == '-' || c == BOX_DASH;
        if (!is_dash && (*has_bars ? !is_joint(c) : c != ' '))
            return false;
        if (!*has_bars && is_dash && gap != 0 && gap != 2)
            return false;
        if (*has_bars ? !is_dash : is_dash && gap > 0)
            VEC_PUSH(*starts, at);
        gap = is_dash ? 0 : gap + 1;
        dashes += is_dash;
    }
    if (!*has_bars)
        VEC_PUSH(*starts, at + 2);
    return dashes > 2 && starts->count > 1;
}

/* A value may have bars of its own, which `by_place` passes over. Otherwise it does not matter how
 * wide the program took a character to be. */
static bool split_at_bars(struct grid *grid, struct span line, bool by_place)
{
    const char *start = NULL;
    uint32_t bars = 0;
    grid->parts.count = 0;
    for (uint32_t at = 0; line.length > 0; at++) {
        const char *here = line.bytes;
        const int32_t c = take_character(&line);
        if ((c != '|' && c != BOX_BAR) ||
            (by_place && (bars == grid->starts.count || at != grid->starts.at[bars])))
            continue;
        /* psql has a mark in place of the space where a value goes on. */
        if (start ? here - start < 2 || here[-1] != ' ' : at > 0)
            return false;
        if (start)
            VEC_PUSH(grid->parts, {start + 1, (size_t)(here - start) - 2});
        start = line.bytes;
        bars++;
    }
    return bars == grid->starts.count;
}

static bool split_at_gaps(struct grid *grid, struct span line)
{
    grid->parts.count = 0;
    for (uint32_t column = 1, at = 0; column < grid->starts.count; column++) {
        const char *start = line.bytes;
        for (; at + 2 < grid->starts.at[column] && line.length > 0; at++)
            take_character(&line);
        VEC_PUSH(grid->parts, {start, (size_t)(line.bytes - start)});
        for (; at < grid->starts.at[column] && line.length > 0; at++)
            if (take_character(&line) != ' ')
                return false;
    }
    return text_trim(line).length == 0;
}

static bool split(struct grid *grid, struct span line)
{
    if (grid->starts.count == 0 || text_trim(line).length == 0)
        return false;
    if (!grid->has_bars)
        return split_at_gaps(grid, line);
    return split_at_bars(grid, line, false) || split_at_bars(grid, line, true);
}

/* Takes `starts`. */
static void follow_rule(struct grid *grid, index_list starts, bool has_bars)
{
    const bool is_same_table =
        starts.count == grid->starts.count &&
        memcmp(starts.at, grid->starts.at, starts.count * sizeof *starts.at) == 0;
    VEC_FREE(grid->starts);
    grid->starts = starts;
    grid->has_bars = has_bars;
    grid->id_column = is_same_table ? grid->id_column : NONE;
    /* psql rules a single column so too, but indents its name, and wraps nothing. */
    if (!has_bars && (uint8_t)*buffer_text(&grid->last_line) <= ' ')
        grid->starts.count = 0;
    if (!split(grid, buffer_span(&grid->last_line)))
        return;
    for (uint32_t i = grid->parts.count; i-- > 0;)
        if (loose_is(text_trim(grid->parts.at[i]), "event_id"))
            grid->id_column = i;
}

static bool starts_with_id(struct span text)
{
    const size_t quote = text.length > 0 && *text.bytes == '\'';
    return text.length > quote && text.bytes[quote] == '$';
}

static bool continues_row(const struct grid *grid)
{
    bool is_open = false;
    if (grid->id_column < grid->row.count)
        return starts_with_id(buffer_span(&grid->row.at[grid->id_column].text)) &&
               !starts_with_id(grid->parts.at[grid->id_column]);
    for (uint32_t i = 0; i < grid->row.count; i++) {
        if (starts_with_id(buffer_span(&grid->row.at[i].text)) && starts_with_id(grid->parts.at[i]))
            return false;
        is_open |= grid->row.at[i].depth > 0;
    }
    return is_open;
}

/* With --wordwrap a line may end early, even within an ID, and its padding looks like text. So
 * spaces are kept only where they can be a person's words. */
static bool is_within_words(const struct cell *cell)
{
    static const char body[] = "\"body\":\"";
    if (!cell->in_string)
        return false;
    const char *start = cell->text.bytes + cell->string_start;
    const struct span so_far = text_trim(span_of(start));
    if (cell->string_start >= strlen(body) && text_starts_with(start - strlen(body), body))
        return true;
    return memchr(so_far.bytes, ' ', so_far.length) ||
           (start[-2] == ':' && !strchr("$@! ", *start) && !text_starts_with(start, "m."));
}

static void add_part(struct cell *cell, struct span part)
{
    for (size_t at = 0; at < part.length; at++) {
        const char c = part.bytes[at];
        if (cell->in_string) {
            cell->in_string = cell->is_escaped || c != '"';
            cell->is_escaped = c == '\\' && !cell->is_escaped;
        } else if (c == '"' && cell->depth > 0) {
            cell->in_string = true;
            cell->string_start = cell->text.length + at + 1;
        } else {
            cell->depth += c == '{' || c == '[';
            cell->depth -= (c == '}' || c == ']') && cell->depth > 0;
        }
    }
    buffer_add(&cell->text, part.bytes, part.length);
    size_t length = cell->text.length;
    while (length + part.length > cell->text.length && cell->text.bytes[length - 1] == ' ')
        length--;
    if (length < cell->text.length && !is_within_words(cell))
        buffer_truncate(&cell->text, length);
}

void grid_finish(struct grid *grid, struct buffer *out)
{
    VEC_EACH (cell, grid->row) {
        buffer_add_text(out, cell > grid->row.at ? GRID_SEPARATOR : "");
        buffer_add(out, cell->text.bytes, cell->text.length);
    }
    buffer_repeat(out, "\n", grid->row_lines);
    drop_row(grid);
}

bool grid_take(struct grid *grid, struct span line, struct buffer *out)
{
    index_list starts = {0};
    bool has_bars;
    while (line.length > 0 &&
           (line.bytes[line.length - 1] == '\n' || line.bytes[line.length - 1] == '\r'))
        line.length--;
    const bool is_rule = measure_rule(line, &starts, &has_bars);
    const bool fits = !is_rule && split(grid, line);
    if (!fits || !continues_row(grid))
        grid_finish(grid, out);
    if (is_rule)
        follow_rule(grid, starts, has_bars);
    else
        VEC_FREE(starts);
    buffer_splice(&grid->last_line, 0, grid->last_line.length,
                  (struct span){line.bytes, MIN(line.length, LONGEST_HEADING)});
    if (!fits)
        return false;
    VEC_RESIZE(grid->row, grid->parts.count);
    for (uint32_t i = 0; i < grid->parts.count; i++)
        add_part(&grid->row.at[i], grid->parts.at[i]);
    grid->row_lines++;
    return true;
}
