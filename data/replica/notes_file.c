#include "data/replica/notes_file.h"

#include "data/replica/forgotten.h"
#include "data/replica/room_files.h"
#include "src/base/hash.h"
#include "src/base/json_salvage.h"
#include "src/base/limits.h"
#include "src/base/logger.h"

#include <errno.h>

void notes_file_free(struct notes_file *file)
{
    json_decref(file->notes);
    buffer_wipe(&file->text);
    buffer_wipe(&file->earlier);
}

static bool is_same(const struct buffer *a, const struct buffer *b)
{
    return a->length == b->length && (a->length == 0 || memcmp(a->bytes, b->bytes, a->length) == 0);
}

static void parse(struct notes_file *file)
{
    /* The parser's words would quote the notes, which hold secrets. */
    struct error unsaid;
    json_decref(file->notes);
    file->notes = file->exists ? json_parse(buffer_span(&file->text), &unsaid) : json_object();
    if (!file->exists && file->may_be_forgotten && forgotten_has(file->disk, &file->room))
        json_object_update_new(file->notes, json_pack("{sb sb sb}", FORGOTTEN_NOTE, true, "closed",
                                                      true, "farewell", true));
    file->is_damaged = !json_is_object(file->notes);
    file->has_unsaved = false;
    if (!file->is_damaged)
        return;
    json_decref(file->notes);
    file->notes = json_salvage(buffer_span(&file->text));
}

bool notes_file_read(struct notes_file *file)
{
    struct buffer text = {0};
    errno = 0;
    file->unreadable.message[0] = '\0';
    const bool is_read = disk_read_all(file->disk, room_file(&file->room, NOTES_ENDING).name, &text,
                                       &file->unreadable);
    const bool exists = is_read && (text.length > 0 || errno != ENOENT);
    if (!is_read && !file->notes)
        logger_failure("read a room's notes", &file->unreadable);
    const bool is_new =
        !file->notes || (is_read && (exists != file->exists || !is_same(&text, &file->text)));
    if (is_new) {
        buffer_wipe(&file->text);
        file->text = text;
        file->exists = exists;
    } else {
        buffer_wipe(&text);
    }
    if (!is_new && !file->has_unsaved)
        return false;
    parse(file);
    return true;
}

bool notes_file_set(struct notes_file *file, const char *name, json_t *value)
{
    const json_t *before = json_object_get(file->notes, name);
    if (before == value || json_equal(before, value)) {
        json_decref(value);
        return false;
    }
    if (value)
        json_object_set_new(file->notes, name, value);
    else
        json_object_del(file->notes, name);
    file->has_unsaved = true;
    return true;
}

/* The copy is named after its content, so that it never takes the place of an earlier one. */
static bool copy_aside(struct notes_file *file, struct error *error)
{
    uint8_t hash[KEY_BYTES];
    char ending[32];
    hash_bytes(hash, buffer_text(&file->text), file->text.length);
    snprintf(ending, sizeof ending, NOTES_ENDING "-%02x%02x%02x%02x" DAMAGED_ENDING, hash[0],
             hash[1], hash[2], hash[3]);
    const struct file_name copy = room_file(&file->room, ending);
    if (!disk_replace(file->disk, copy.name, buffer_span(&file->text), error))
        return false;
    logger_write(LEVEL_WARNING, "a room's notes were damaged, and are kept as %s", copy.name);
    json_object_set_new(file->notes, SALVAGED_NOTE, json_string(copy.name));
    return true;
}

bool notes_file_save(struct notes_file *file, struct error *error)
{
    const struct file_name name = room_file(&file->room, NOTES_ENDING);
    if (file->unreadable.message[0])
        return FAIL(error, "%s", file->unreadable.message);
    if (file->is_damaged && !copy_aside(file, error))
        return false;
    struct buffer text = {0};
    bool ok = json_add_canonical(&text, file->notes, error);
    if (ok && text.length > MAX_SMALL_FILE_BYTES && text.length > file->text.length)
        ok = FAIL(error, "%s/%s is full: it may have %d bytes", file->disk->path, name.name,
                  MAX_SMALL_FILE_BYTES);
    if (!ok || !disk_replace(file->disk, name.name, buffer_span(&text), error)) {
        buffer_wipe(&text);
        return false;
    }
    buffer_wipe(&file->earlier);
    file->earlier = file->text;
    file->text = text;
    file->exists = true;
    file->is_damaged = file->has_unsaved = false;
    return true;
}

void notes_file_restore(struct notes_file *file)
{
    const struct file_name name = room_file(&file->room, NOTES_ENDING);
    struct error error;
    if (file->earlier.length == 0)
        file->disk->remove(file->disk, name.name);
    else if (!disk_replace(file->disk, name.name, buffer_span(&file->earlier), &error))
        logger_failure("take a change of the notes back", &error);
}
