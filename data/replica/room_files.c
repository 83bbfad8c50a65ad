#include "data/replica/room_files.h"

#include "src/base/text.h"

#include <stdio.h>

#define ROOM_FILE_PREFIX "room-"

struct file_name room_file(const struct room_id *id, const char *ending)
{
    struct file_name file;
    snprintf(file.name, sizeof file.name, ROOM_FILE_PREFIX "%s%s", id_text('\0', id->bytes).text,
             ending);
    return file;
}

bool room_of_file(const char *name, const char *ending, struct room_id *id)
{
    if (!text_starts_with(name, ROOM_FILE_PREFIX))
        return false;
    name += strlen(ROOM_FILE_PREFIX);
    const size_t length = strcspn(name, ".");
    return strcmp(name + length, ending) == 0 &&
           base64_read_exact((struct span){name, length}, id->bytes, KEY_BYTES);
}
