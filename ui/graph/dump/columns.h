/* Reads the rows of tables as psql, pg_dump and sqlite3 print them: with a heading or without, a
 * column to a line, or as SQL. Lines of any other kind do no harm. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_COLUMNS_H
#define MEGCHAT_UI_GRAPH_DUMP_COLUMNS_H

#include "ui/graph/dump/table_rows.h"

/* Set `rows`, and zero the rest. */
struct columns {
    struct table_rows *rows;
    /* Of the present table, if it has a heading. */
    string_list names;
    /* Where each column has a line, the row so far. */
    struct table_row row;
    bool is_expanded, is_in_insert;
    uint64_t line;
};

/* The text is whole lines. */
void columns_read(struct columns *columns, struct span text);
/* Adds the last row, and frees the rest. */
void columns_finish(struct columns *columns);

#endif
