#include "data/files/damaged_lines.h"

#include <ctype.h>

/* The longest name of a field is shorter than a nonce, without which a ciphertext says nothing. */
enum { LONGEST_WORD = sizeof "origin_server_ts" - 1, ID_LENGTH = 43 };

static bool is_base64(char letter)
{
    return isalnum((uint8_t)letter) || letter == '-' || letter == '_';
}

static bool is_id(const char *text, size_t start, size_t end)
{
    if (end - start != ID_LENGTH || start < 2 || text[start - 2] != '"')
        return false;
    return text[start - 1] == '$' || text[start - 1] == '@' || text[start - 1] == '!';
}

/* Damage can hit the name of a field as well as its value, so this goes by shape alone. Returns
 * whether it changed anything. */
static bool blank_content(struct buffer *text)
{
    bool changed = false;
    for (size_t start = 0, end = 0; start < text->length; start = ++end) {
        while (end < text->length && is_base64(text->bytes[end]))
            end++;
        if (end - start <= LONGEST_WORD || is_id(text->bytes, start, end))
            continue;
        memset(text->bytes + start, '.', end - start);
        changed = true;
    }
    return changed;
}

bool damaged_lines_add(struct disk *disk, const char *name, struct span line, struct error *error)
{
    const int file = disk->open(disk, name, true);
    if (file < 0)
        return DISK_FAIL(error, disk, "write", name);
    struct buffer text = {0};
    buffer_add(&text, line.bytes, line.length);
    buffer_add_text(&text, "\n");
    blank_content(&text);
    const int64_t size = disk->size(disk, file);
    bool ok = size >= 0 && disk->write(disk, file, (uint64_t)size, buffer_span(&text));
    if (!ok)
        ok = DISK_FAIL(error, disk, "write", name);
    disk->close(disk, file);
    buffer_free(&text);
    return ok;
}

bool damaged_lines_scrub(struct disk *disk, const char *name, struct error *error)
{
    struct buffer text = {0};
    bool ok = disk_read_all(disk, name, &text, error);
    if (ok && blank_content(&text))
        ok = disk_replace(disk, name, buffer_span(&text), error);
    buffer_free(&text);
    return ok;
}
