/* Undoes what the tools of databases do to a line with JSON in it: the escapes of COPY and pg_dump,
 * the marks with which psql continues a value on the next line, and sqlite3's wrapping. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_TABLE_LINES_H
#define MEGCHAT_UI_GRAPH_DUMP_TABLE_LINES_H

#include "src/input/text_file.h"
#include "ui/graph/dump/copy_text.h"

/* Set the file, and zero the rest. */
struct table_lines {
    struct text_file *file;
    struct span rest;
    struct buffer line, decoded, piece;
    /* Lines that were read early, to learn whether the file is COPY's, and what is left of them. */
    struct buffer ahead;
    struct span rest_ahead;
    /* Of the last line that settled it. COPY_IS_POSSIBLE if looking ahead did not. */
    enum copy_verdict copy;
    struct grid *grid;
    bool is_continued, has_ended;
};

/* Gives whole lines, as many as the file has. */
enum read_result table_lines_next(struct table_lines *lines, struct span *piece,
                                  struct error *error);
/* Closes the file. */
void table_lines_free(struct table_lines *lines);

#endif
