#include "src/input/records.h"

#include "src/base/limits.h"

enum { MAX_LEAD_BYTES = 512, RECORD_SEPARATOR = 0x1e };

struct records {
    /* NULL if the source is another. */
    struct text_file *file;
    struct piece_source source;
    size_t most_bytes;
    struct span rest;
    struct buffer text, lead;
    uint64_t line, first_line;
    char previous;
    bool line_has_object;
    /* Within the present object. */
    uint64_t depth;
    bool in_string, escaped;
    /* It is a field of CSV, where each quote stands twice. */
    bool is_quoted, after_first_quote;
};

struct records *records_new_from(struct piece_source source, size_t most_bytes)
{
    struct records *records = NEW(struct records);
    *records = (struct records){.source = source, .most_bytes = most_bytes, .line = 1};
    return records;
}

static enum read_result next_piece(void *file, struct span *piece, struct error *error)
{
    return text_file_piece(file, piece, error);
}

struct records *records_new(struct text_file *file)
{
    struct records *records =
        records_new_from((struct piece_source){next_piece, file}, MAX_RECORD_BYTES);
    records->file = file;
    return records;
}

void records_free(struct records *records)
{
    text_file_close(records->file);
    buffer_free(&records->text);
    buffer_free(&records->lead);
    free(records);
}

static bool is_line_end(char c)
{
    return c == '\n' || c == '\r' || c == RECORD_SEPARATOR;
}

static void skip(struct records *records, size_t length)
{
    if (length == 0)
        return;
    const char c = records->rest.bytes[length - 1];
    records->line += c == '\r' || (c == '\n' && (length > 1 || records->previous != '\r'));
    records->previous = c;
    records->rest.bytes += length;
    records->rest.length -= length;
}

/* Takes the object up to the end of a line or piece. True once it is over. */
static bool scan_object(struct records *records)
{
    const char *bytes = records->rest.bytes;
    if (records->depth > 0 && is_line_end(records->previous) &&
        (bytes[0] == '{' || bytes[0] == '$' || records->in_string))
        return true;
    size_t length = 0;
    do {
        const char c = bytes[length++];
        if (is_line_end(c))
            break;
        records->after_first_quote = c == '"' && records->is_quoted && !records->after_first_quote;
        if (records->after_first_quote)
            continue;
        if (records->escaped)
            records->escaped = false;
        else if (c == '"')
            records->in_string = !records->in_string;
        else if (records->in_string)
            records->escaped = c == '\\';
        else if (c == '{')
            records->depth++;
        else if (c == '}')
            records->depth--;
    } while (records->depth > 0 && length < records->rest.length);
    if (records->text.length <= records->most_bytes)
        buffer_add(&records->text, bytes, length);
    skip(records, length);
    return records->depth == 0;
}

static void halve_quotes(struct buffer *text, char quote)
{
    size_t kept = 0;
    for (size_t at = 0; at < text->length;
         at += text->bytes[at] == quote && text->bytes[at + 1] == quote ? 2 : 1)
        text->bytes[kept++] = text->bytes[at];
    buffer_truncate(text, kept);
}

static enum read_result finish_object(struct records *records, struct record *record)
{
    /* In a string of SQL, it is the other quote that stands twice. */
    const bool is_sql =
        records->lead.length > 0 && records->lead.bytes[records->lead.length - 1] == '\'';
    if ((records->is_quoted || is_sql) && records->text.length <= records->most_bytes)
        halve_quotes(&records->text, is_sql ? '\'' : '"');
    *record = (struct record){
        records->text.length > records->most_bytes ? RECORD_OVERSIZED : RECORD_OBJECT,
        buffer_span(&records->text), buffer_span(&records->lead), records->first_line};
    records->line_has_object = !is_line_end(records->previous);
    records->depth = 0;
    records->in_string = records->escaped = false;
    return READ_MORE;
}

/* True if the line that ends here was text alone. */
static bool finish_line(struct records *records, struct record *record)
{
    const bool is_text =
        records->lead.length > 0 && !records->line_has_object && records->lead.bytes[0] != '#';
    buffer_splice(&records->text, 0, records->text.length, buffer_span(&records->lead));
    *record = (struct record){RECORD_TEXT, buffer_span(&records->text), span_of(""), records->line};
    buffer_truncate(&records->lead, 0);
    records->line_has_object = false;
    return is_text;
}

/* The end of the file also ends an object or a line that is still open. */
static enum read_result finish_file(struct records *records, struct record *record)
{
    if (records->depth > 0)
        return finish_object(records, record);
    return finish_line(records, record) ? READ_MORE : READ_END;
}

enum read_result records_next(struct records *records, struct record *record, struct error *error)
{
    if (!records->line_has_object)
        buffer_truncate(&records->lead, 0);
    while (true) {
        enum read_result result = READ_MORE;
        if (records->rest.length == 0)
            result = records->source.next(records->source.context, &records->rest, error);
        if (result == READ_FAILED)
            return result;
        if (result == READ_END)
            return finish_file(records, record);
        const char c = records->rest.bytes[0];
        if (records->depth == 0 && c == '{' && buffer_text(&records->lead)[0] != '#') {
            records->first_line = records->line;
            records->is_quoted =
                records->lead.length > 0 && records->lead.bytes[records->lead.length - 1] == '"';
            buffer_truncate(&records->text, 0);
        } else if (records->depth == 0) {
            const bool was_text = is_line_end(c) && finish_line(records, record);
            /* The punctuation of arrays, the marks of joined files, and DOS's end of file. */
            const bool is_filler = is_line_end(c) || (records->lead.length == 0 &&
                                                      strchr(" \t[],\xef\xbb\xbf\x1a", c));
            if (!is_filler && records->lead.length < MAX_LEAD_BYTES)
                buffer_add(&records->lead, &c, 1);
            skip(records, 1);
            if (was_text)
                return READ_MORE;
            continue;
        }
        if (scan_object(records))
            return finish_object(records, record);
    }
}
