/* Matrix rooms as their admins dump them. A dump is only viewed: nothing in it is trusted.
 * ui/graph/subject.h turns one into a graph to draw or to count. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_DUMP_H
#define MEGCHAT_UI_GRAPH_DUMP_DUMP_H

#include "src/base/table.h"
#include "src/input/text_file.h"
#include "ui/graph/dump/table_rows.h"

/* Texts by number. Zeroed, it is empty. */
struct dump_name {
    uint8_t key[KEY_BYTES];
    char *text;
};
struct dump_names {
    VEC(struct dump_name) all;
    struct table by_key;
};

struct dump_event {
    /* The hash of the ID. */
    uint8_t key[KEY_BYTES];
    char *id;
    /* The JSON text. NULL for a parent that is named but absent. */
    char *json;
    /* For a change of membership, what it changes to. */
    char *body;
    /* Among the room's users and types. `target` is whose membership it changes, or NONE. */
    uint32_t sender, type, target;
    /* Bits of enum fate. */
    uint32_t fates;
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
    struct dump_names users, types, servers;
    /* By user. Server 0 is that of an ID without one. */
    index_list server_of;
    /* 0 if nothing has told. */
    uint32_t version;
};

struct dump {
    VEC(struct dump_room) rooms;
    struct table by_key;
    /* What was odd, each with the file's name and its line. The first few stand for the rest. */
    string_list warnings;
};

/* Takes the file. It fails only if that cannot be read, or has no event with parents. Free the dump
 * whatever the result. */
bool dump_read(struct text_file *file, struct dump *dump, struct error *error);
void dump_free(struct dump *dump);
/* NONE if the room does not name it. */
uint32_t dump_find_event(const struct dump_room *room, const char *id);
/* Adds the IDs in a list such as auth_events. */
void dump_add_named_ids(struct span list, string_list *ids);

#endif
