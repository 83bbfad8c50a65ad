#include "data/replica/forgotten.h"

#include <string.h>

#include "src/base/hash.h"

/* The file names no room, except to someone who knows its ID. */
static struct id_text line_of(const struct room_id *room)
{
    uint8_t hash[KEY_BYTES];
    hash_bytes(hash, room->bytes, KEY_BYTES);
    return id_text('\0', hash);
}

bool forgotten_has(struct disk *disk, const struct room_id *room)
{
    struct buffer text = {0};
    struct error why_not;
    const bool has = disk_read_all(disk, FORGOTTEN_FILE, &text, &why_not) && text.length > 0 &&
                     strstr(text.bytes, line_of(room).text);
    buffer_free(&text);
    return has;
}

bool forgotten_add(struct disk *disk, const struct room_id *room, struct error *error)
{
    struct buffer text = {0};
    struct replacement file = replacement_begin(disk, FORGOTTEN_FILE);
    const bool is_read = disk_read_all(disk, FORGOTTEN_FILE, &text, error);
    if (!strstr(buffer_text(&text), line_of(room).text))
        buffer_printf(&text, "%s\n", line_of(room).text);
    replacement_write_all(&file, buffer_span(&text));
    buffer_free(&text);
    if (!is_read)
        replacement_cancel(&file);
    return is_read && replacement_finish(&file, error);
}
