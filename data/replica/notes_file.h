/* A room's notes, kept in step with their file. Changes stay in memory until they are saved. A
 * damaged file gives what can still be read of it, and is copied aside before it is replaced. */
#ifndef MEGCHAT_DATA_REPLICA_NOTES_FILE_H
#define MEGCHAT_DATA_REPLICA_NOTES_FILE_H

#include "data/files/disk.h"
#include "src/base/json.h"
#include "src/meg/id.h"

/* The name of the copy that was last made of a damaged file. */
#define SALVAGED_NOTE "salvaged"

struct notes_file {
    struct disk *disk;
    struct room_id room;
    bool may_be_forgotten;
    /* An object, once it has been read. */
    json_t *notes;
    /* The file as it was last read or written, and as it was before that write. */
    struct buffer text, earlier;
    bool exists, is_damaged, has_unsaved;
    /* Why the file cannot be read, or empty. Nothing is saved over such a file. */
    struct error unreadable;
};

void notes_file_free(struct notes_file *file);
/* Reads the file, and drops unsaved changes. Returns whether the notes were replaced. */
bool notes_file_read(struct notes_file *file);
/* Takes the value; NULL removes the note. Returns whether that changes it. */
bool notes_file_set(struct notes_file *file, const char *name, json_t *value);

/* These two need the room's lock, held since the last read. */
bool notes_file_save(struct notes_file *file, struct error *error);
/* Takes the last save back, as far as the disk allows. */
void notes_file_restore(struct notes_file *file);

#endif
