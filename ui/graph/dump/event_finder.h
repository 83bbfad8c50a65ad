/* Finds the Matrix events in a file, whatever an API or a database has wrapped them in. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_EVENT_FINDER_H
#define MEGCHAT_UI_GRAPH_DUMP_EVENT_FINDER_H

#include "src/input/text_file.h"
#include "ui/graph/dump/table_rows.h"

/* Its texts last until the callback returns. */
struct found_event {
    struct span json;
    uint64_t line;
    /* What stood around it: each is NULL or 0 if that did not tell. */
    const char *id, *room_id;
    uint32_t room_version;
};

struct event_finder {
    void *context;
    void (*found)(void *context, const struct found_event *event);
    void (*trouble)(void *context, uint64_t line, const char *problem);
    /* What tables say beside the events' JSON is added here. */
    struct table_rows *rows;
};

/* Takes the file. False only if that cannot be read. */
bool event_finder_run(const struct event_finder *finder, struct text_file *file,
                      struct error *error);

#endif
