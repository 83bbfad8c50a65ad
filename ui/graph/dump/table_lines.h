/* Undoes what PostgreSQL's tools do to a line with JSON in it: the escapes of COPY and pg_dump, and
 * the marks with which psql continues a value on the next line. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_TABLE_LINES_H
#define MEGCHAT_UI_GRAPH_DUMP_TABLE_LINES_H

#include "src/input/text_file.h"

/* Set the file, and zero the rest. */
struct table_lines {
    struct text_file *file;
    struct span rest;
    struct buffer line, decoded;
    /* A backslash has shown that this is no output of COPY. */
    bool is_unescaped;
    bool is_continued, has_ended;
};

/* A piece_source, whose context is the struct. */
enum read_result table_lines_next(void *context, struct span *piece, struct error *error);
/* Closes the file. */
void table_lines_free(struct table_lines *lines);

#endif
