#include "data/files/settings_file.h"

#include "data/files/folder.h"
#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/text_file.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* All of them point into the line. */
struct line_parts {
    /* Empty for a blank line, a comment or a section's heading. */
    struct span name;
    struct span value;
    /* The value with its quotes. */
    struct span written;
};

static bool starts_comment(const char *at, bool allows_semicolon)
{
    return isspace((uint8_t)at[-1]) && (*at == '#' || (*at == ';' && allows_semicolon));
}

static bool is_comment_or_blank(struct span text)
{
    text = text_trim_copied(text);
    return text.length == 0 || text.bytes[0] == '#' || text.bytes[0] == ';';
}

/* `rest` follows the equals sign. Nothing inside quotes is a comment. */
static void split_value(struct span rest, bool allows_semicolon, struct line_parts *parts)
{
    const struct span text = text_trim_copied(rest);
    const bool is_quoted = text.length > 0 && (text.bytes[0] == '"' || text.bytes[0] == '\'');
    for (size_t end = 1; is_quoted && end < text.length; end++) {
        if (text.bytes[end] != text.bytes[0] ||
            !is_comment_or_blank((struct span){text.bytes + end + 1, text.length - end - 1}))
            continue;
        parts->value = (struct span){text.bytes + 1, end - 1};
        parts->written = (struct span){text.bytes, end + 1};
        return;
    }
    size_t length = 0;
    while (length < rest.length && !starts_comment(rest.bytes + length, allows_semicolon))
        length++;
    parts->value = parts->written = text_trim_copied((struct span){rest.bytes, length});
}

/* False if the line is neither a setting nor one to skip. */
static bool split_line(struct span line, struct line_parts *parts)
{
    *parts = (struct line_parts){0};
    line = text_trim_copied(line);
    if (is_comment_or_blank(line) || (line.bytes[0] == '[' && memchr(line.bytes, ']', line.length)))
        return true;
    size_t sign = 0;
    while (sign < line.length && line.bytes[sign] != '=' && line.bytes[sign] != ':')
        sign++;
    if (sign == 0 || sign == line.length)
        return false;
    parts->name = text_trim_copied((struct span){line.bytes, sign});
    /* In a command, a semicolon is a word like any other. */
    const bool is_command = parts->name.length > strlen("_command") &&
                            strncasecmp(parts->name.bytes + parts->name.length - strlen("_command"),
                                        "_command", strlen("_command")) == 0;
    split_value((struct span){line.bytes + sign + 1, line.length - sign - 1}, !is_command, parts);
    return true;
}

/* Takes a line off the front with its ending, which may be LF, CRLF or CR. */
static struct span take_line(struct span *text)
{
    size_t length = 0;
    while (length < text->length && text->bytes[length] != '\n' && text->bytes[length] != '\r')
        length++;
    length +=
        length + 1 < text->length && text->bytes[length] == '\r' && text->bytes[length + 1] == '\n';
    length += length < text->length;
    const struct span line = {text->bytes, length};
    *text = (struct span){text->bytes + length, text->length - length};
    return line;
}

static bool read_text(const char *path, struct buffer *text, struct error *error)
{
    if (access(path, F_OK) == 0 && !text_file_read_all(path, MAX_SMALL_FILE_BYTES, text, error))
        return false;
    if (strlen(buffer_text(text)) < text->length)
        return FAIL(error, "%s has a zero byte, so it is damaged or no text", path);
    return true;
}

static bool read_line(struct span line, uint64_t number, struct settings *settings,
                      struct error *error)
{
    struct line_parts parts;
    if (!split_line(line, &parts))
        return FAIL(error, "expected 'name = value', or # before a comment");
    if (parts.name.length == 0)
        return true;
    struct buffer name = {0};
    char *value = copy_bytes(parts.value.bytes, parts.value.length);
    settings_add_plain_name(&name, parts.name);
    const bool ok = settings_change(settings, name.bytes, value, number, error);
    buffer_free(&name);
    free(value);
    return ok;
}

bool settings_file_read(const char *folder, struct settings *settings, struct error *error)
{
    struct buffer path = {0}, text = {0};
    settings_init(settings);
    buffer_printf(&path, "%s/" SETTINGS_FILE, folder);
    bool ok = read_text(path.bytes, &text, error);
    struct span rest = buffer_span(&text);
    for (uint64_t number = 1; ok && rest.length > 0; number++)
        if (!read_line(take_line(&rest), number, settings, error))
            ok = FAIL_AT(error, "%s, line %llu", path.bytes, (unsigned long long)number);
    buffer_free(&path);
    buffer_wipe(&text);
    return ok;
}

/* Bare if that reads back the same, and else in the first quotes that do. */
static bool add_written_value(struct buffer *out, const char *value)
{
    static const char *const quotes[] = {"", "\"", "'"};
    bool fits = false;
    for (size_t i = *value == '\0'; i < COUNT_OF(quotes) && !fits && !strpbrk(value, "\r\n"); i++) {
        struct line_parts parts;
        buffer_truncate(out, 0);
        buffer_printf(out, "= %s%s%s", quotes[i], value, quotes[i]);
        split_value((struct span){out->bytes + 1, out->length - 1}, true, &parts);
        fits = parts.value.length == strlen(value) &&
               memcmp(parts.value.bytes, value, parts.value.length) == 0;
    }
    if (fits)
        buffer_splice(out, 0, strlen("= "), span_of(""));
    return fits;
}

/* `written` is NULL to remove the line, all but its comment. */
static void add_changed_line(struct buffer *out, struct span line, const struct line_parts *parts,
                             const char *written)
{
    const char *end = parts->written.bytes + parts->written.length;
    const struct span after = {end, (size_t)(line.bytes + line.length - end)},
                      comment = text_trim_copied(after);
    if (!written) {
        if (comment.length > 0)
            buffer_add(out, comment.bytes, (size_t)(line.bytes + line.length - comment.bytes));
        return;
    }
    buffer_add(out, line.bytes, (size_t)(parts->written.bytes - line.bytes));
    buffer_printf(out, "%s%s", written, comment.bytes == end && comment.length > 0 ? " " : "");
    buffer_add(out, after.bytes, after.length);
}

static void add_changed_text(struct buffer *out, const struct buffer *text, const char *name,
                             const char *written)
{
    const char *ending = strstr(buffer_text(text), "\r\n") ? "\r\n" : "\n";
    struct buffer found = {0};
    bool is_there = false;
    for (struct span rest = buffer_span(text); rest.length > 0;) {
        const struct span line = take_line(&rest);
        struct line_parts parts;
        buffer_truncate(&found, 0);
        split_line(line, &parts);
        settings_add_plain_name(&found, parts.name);
        const bool is_it = strcmp(buffer_text(&found), name) == 0;
        if (is_it)
            add_changed_line(out, line, &parts, written);
        else
            buffer_add(out, line.bytes, line.length);
        is_there |= is_it;
    }
    const bool is_open = out->length > 0 && !strchr("\r\n", out->bytes[out->length - 1]);
    if (!is_there && written)
        buffer_printf(out, "%s%s = %s%s", is_open ? ending : "", name, written, ending);
    buffer_free(&found);
}

static bool add_changed_file(struct buffer *changed, const char *path, const char *name,
                             const char *value, struct error *error)
{
    struct buffer text = {0}, written = {0};
    bool ok = read_text(path, &text, error);
    if (ok && value && !add_written_value(&written, value))
        ok = FAIL(error, "a setting is one line, and cannot have both kinds of quotes before a #");
    if (ok)
        add_changed_text(changed, &text, name, value ? written.bytes : NULL);
    buffer_wipe(&text);
    buffer_wipe(&written);
    return ok;
}

/* The file may be a link into a folder of dotfiles, and stays one. It is read once the replacement
 * has begun, so that two processes that change it take turns. */
bool settings_file_change(const char *folder, const char *name, const char *value,
                          struct error *error)
{
    struct buffer path = {0}, changed = {0};
    buffer_printf(&path, "%s/" SETTINGS_FILE, folder);
    char *real = realpath(path.bytes, NULL);
    if (!real)
        real = copy_string(path.bytes);
    char *file_name = strrchr(real, '/');
    *file_name++ = '\0';
    struct disk *disk = folder_open(*real ? real : "/", error);
    bool ok = disk != NULL;
    if (ok) {
        struct replacement file = replacement_begin(disk, file_name);
        ok = add_changed_file(&changed, path.bytes, name, value, error);
        replacement_write(&file, 0, buffer_span(&changed));
        if (ok)
            ok = replacement_finish(&file, error);
        else
            replacement_cancel(&file);
    }
    folder_close(disk);
    free(real);
    buffer_free(&path);
    buffer_wipe(&changed);
    return ok;
}
