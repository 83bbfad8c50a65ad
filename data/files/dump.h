/* Matrix rooms as their admins dump them. A dump is only viewed: nothing in it is trusted.
 * ui/graph/subject.h turns one into a graph to draw or to count. */
#ifndef MEGCHAT_DATA_FILES_DUMP_H
#define MEGCHAT_DATA_FILES_DUMP_H

#include "data/files/text_file.h"
#include "src/base/table.h"

struct dump_event {
    /* The hash of the ID. */
    uint8_t key[KEY_BYTES];
    char *id;
    /* The JSON text. NULL for a parent that is named but absent. */
    char *json;
    char *sender, *type, *body;
    int64_t ts;
    uint64_t line;
    /* Indexes into the room's events. */
    index_list parents;
};

struct dump_room {
    uint8_t key[KEY_BYTES];
    char *id;
    VEC(struct dump_event) events;
    struct table by_key;
};

struct dump {
    VEC(struct dump_room) rooms;
    struct table by_key;
};

/* Takes the file. Free the dump whatever the result. */
bool dump_read(struct text_file *file, struct dump *dump, struct error *error);
void dump_free(struct dump *dump);

#endif
