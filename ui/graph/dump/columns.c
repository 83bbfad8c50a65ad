#include "ui/graph/dump/columns.h"

#include <string.h>

#include "src/base/text.h"
#include "ui/graph/dump/grid.h"
#include "ui/graph/dump/loose_json.h"

#define BOX_BAR "│"

static bool starts_with(struct span text, const char *start)
{
    return text.length >= strlen(start) && memcmp(text.bytes, start, strlen(start)) == 0;
}

static struct span after(struct span text, size_t length)
{
    return (struct span){text.bytes + length, text.length - length};
}

static const char *find(struct span text, const char *part)
{
    return memmem(text.bytes, text.length, part, strlen(part));
}

/* The first that the line has. A space stands for a run of them. */
static const char *separator_of(struct span line)
{
    static const char *const separators[] = {"\t", "|", BOX_BAR, ",", ";"};
    if (find(line, GRID_SEPARATOR))
        return GRID_SEPARATOR;
    for (; line.length > 0 && *line.bytes != '{' && *line.bytes != '[' && *line.bytes != '(';
         line = after(line, 1))
        for (size_t i = 0; i < COUNT_OF(separators); i++)
            if (*line.bytes == *separators[i] && starts_with(line, separators[i]))
                return separators[i];
    return " ";
}

/* In CSV and in SQL, a quote within stands twice. */
static void take_quoted(struct span *line, struct buffer *cell)
{
    const char quote = *line->bytes;
    size_t at = 1;
    for (; at < line->length; at++) {
        if (line->bytes[at] == quote && (++at == line->length || line->bytes[at] != quote))
            break;
        buffer_add(cell, line->bytes + at, 1);
    }
    *line = after(*line, at);
}

/* JSON and expressions may have the separator in them. */
static size_t bare_length(struct span line, const char *separator)
{
    size_t at = 0, depth = 0;
    const bool is_json = starts_with(line, "{") || starts_with(line, "[");
    for (bool in_string = false; at < line.length; at++) {
        const char c = line.bytes[at];
        if (depth == 0 && c == *separator && starts_with(after(line, at), separator))
            break;
        if (in_string && c == '\\')
            at += at + 1 < line.length;
        else if (c == '"' && is_json)
            in_string = !in_string;
        else if (!in_string && (is_json ? c == '{' || c == '[' : c == '(' && *separator == ' '))
            depth++;
        else if (!in_string && depth > 0 && (c == '}' || c == ']' || c == ')'))
            depth--;
    }
    return at;
}

static string_list split(struct span line, const char *separator)
{
    string_list cells = {0};
    for (bool has_more = true; has_more;) {
        struct buffer cell = {0};
        while (starts_with(line, " "))
            line = after(line, 1);
        if (starts_with(line, "\"") || starts_with(line, "'"))
            take_quoted(&line, &cell);
        const size_t length = bare_length(line, separator);
        const struct span bare = text_trim((struct span){line.bytes, length});
        buffer_add(&cell, bare.bytes, bare.length);
        VEC_PUSH(cells, buffer_take(&cell));
        has_more = length < line.length;
        line = after(line, has_more ? length + strlen(separator) : length);
    }
    return cells;
}

static void set_names(struct columns *columns, string_list names)
{
    string_list_free(&columns->names);
    columns->names = names;
}

static void add_row(struct columns *columns, const string_list *cells)
{
    struct table_row row = {.line = columns->line + 1};
    const string_list *names = &columns->names;
    for (uint32_t i = 0; i < cells->count && (names->count == 0 || i < names->count); i++)
        table_row_set(&row, span_of(names->count > 0 ? names->at[i] : ""), span_of(cells->at[i]));
    table_rows_add(columns->rows, &row);
}

/* Those in the first parentheses, if there are any. */
static string_list names_in(struct span statement)
{
    const char *open = find(statement, "("), *close = find(statement, ")");
    return open && close > open ? split((struct span){open + 1, (size_t)(close - open) - 1}, ",")
                                : (string_list){0};
}

/* The text is that of one row, as in "('$a', '$b');". */
static void read_values(struct columns *columns, struct span text)
{
    text = text_trim(text);
    if (text.length < strlen("();"))
        return;
    string_list cells = split((struct span){text.bytes + 1, text.length - strlen("();")}, ",");
    add_row(columns, &cells);
    string_list_free(&cells);
    columns->is_in_insert = text.bytes[text.length - 1] == ',';
}

static void read_insert(struct columns *columns, struct span line)
{
    static const char *const layouts[][2] = {
        {"event_edges", "event_id,prev_event_id,room_id,is_state"},
        {"rejections", "event_id,reason,last_check"}};
    const char *values = find(line, " VALUES");
    if (!values)
        return;
    const struct span head = {line.bytes, (size_t)(values - line.bytes)};
    set_names(columns, names_in(head));
    for (size_t i = 0; i < COUNT_OF(layouts) && columns->names.count == 0; i++)
        if (find(head, layouts[i][0]))
            set_names(columns, split(span_of(layouts[i][1]), ","));
    columns->is_in_insert = true;
    read_values(columns, after(line, head.length + strlen(" VALUES")));
}

/* As in "event_id | $a" or "event_id = $a". False if the line is none such. */
static bool read_field(struct columns *columns, struct span line)
{
    const char *sign = find(line, " ="), *bar = find(line, " |");
    if (columns->is_expanded)
        sign = bar;
    if (!sign || (bar && bar < sign) || find(line, GRID_SEPARATOR))
        return false;
    const struct span name = text_trim((struct span){line.bytes, (size_t)(sign - line.bytes)});
    if (find(name, "{") || find(name, "[") || starts_with(name, "$"))
        return false;
    columns->row.line = columns->row.line ? columns->row.line : columns->line + 1;
    if (name.length > 0)
        table_row_set(&columns->row, name, text_trim(after(line, (size_t)(sign - line.bytes) + 2)));
    return true;
}

static bool is_heading(const string_list *cells)
{
    bool has_id = false;
    VEC_EACH (cell, *cells) {
        if (**cell == '$' || **cell == '{')
            return false;
        has_id |= table_row_is_id_column(span_of(*cell));
    }
    return has_id && cells->count > 1;
}

static void read_cells(struct columns *columns, struct span line)
{
    if (starts_with(line, "| ") || starts_with(line, BOX_BAR " "))
        line = after(line, *line.bytes == '|' ? 1 : strlen(BOX_BAR));
    string_list cells = split(line, separator_of(line));
    if (is_heading(&cells)) {
        set_names(columns, cells);
        return;
    }
    add_row(columns, &cells);
    string_list_free(&cells);
}

static bool is_plain_json(struct span line, struct span trimmed)
{
    return strchr("{}]", *trimmed.bytes) || starts_with(trimmed, "[{") ||
           (*trimmed.bytes == '"' && trimmed.bytes > line.bytes);
}

static void read_line(struct columns *columns, struct span line)
{
    const struct span trimmed = text_trim(line);
    if (trimmed.length == 0 || starts_with(line, "-[ RECORD")) {
        table_rows_add(columns->rows, &columns->row);
        columns->is_expanded = trimmed.length > 0;
    } else if (starts_with(line, "COPY ")) {
        set_names(columns, names_in(line));
    } else if (starts_with(line, "INSERT INTO ")) {
        read_insert(columns, line);
    } else if (columns->is_in_insert && *trimmed.bytes == '(') {
        read_values(columns, line);
    } else if (loose_is(trimmed, "\\.") || *trimmed.bytes == '(') {
        /* The end of COPY's rows, or psql's count of them. */
        set_names(columns, (string_list){0});
    } else if ((columns->names.count > 0 || !is_plain_json(line, trimmed)) &&
               !read_field(columns, line)) {
        read_cells(columns, line);
    }
}

void columns_read(struct columns *columns, struct span text)
{
    while (text.length > 0) {
        size_t length = 0;
        while (length < text.length && text.bytes[length] != '\n' && text.bytes[length] != '\r' &&
               text.bytes[length] != '\x1e')
            length++;
        read_line(columns, (struct span){text.bytes, length});
        columns->line++;
        text = after(text, length);
        text = after(text, starts_with(text, "\r\n") ? 2 : text.length > 0);
    }
}

void columns_finish(struct columns *columns)
{
    table_rows_add(columns->rows, &columns->row);
    string_list_free(&columns->names);
}
