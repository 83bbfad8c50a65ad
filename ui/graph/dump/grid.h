/* Joins the lines over which sqlite3 wraps a row in its modes box, table, markdown and column. The
 * rules that it draws tell where the columns are. */
#ifndef MEGCHAT_UI_GRAPH_DUMP_GRID_H
#define MEGCHAT_UI_GRAPH_DUMP_GRID_H

#include "src/base/buffer.h"

/* ASCII's unit separator, which stands between the cells of a joined row. */
#define GRID_SEPARATOR "\x1f"

struct grid;

struct grid *grid_new(void);
void grid_free(struct grid *grid);
/* Adds the last row to `out` if this line is no part of it, with a line feed for each of its lines.
 * Returns whether the grid has kept this line, as a part of a row. */
bool grid_take(struct grid *grid, struct span line, struct buffer *out);
/* Adds the last row, at the end of the file. */
void grid_finish(struct grid *grid, struct buffer *out);

#endif
