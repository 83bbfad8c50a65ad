/* The names of a room's files. docs/formats.md says what each holds. */
#ifndef MEGCHAT_DATA_REPLICA_ROOM_FILES_H
#define MEGCHAT_DATA_REPLICA_ROOM_FILES_H

#include "src/meg/id.h"

#define LOG_ENDING ".ndjson"
#define NOTES_ENDING ".notes"
#define INDEX_ENDING ".index"
#define DAMAGED_ENDING ".damaged"
#define WAITING_ENDING ".waiting"
#define KEYS_ENDING ".keys"
#define TIMED_ENDING ".timed"

struct file_name {
    char name[80];
};

struct file_name room_file(const struct room_id *id, const char *ending);
/* False unless the name is that of a room's file with this ending. */
bool room_of_file(const char *name, const char *ending, struct room_id *id);

#endif
