/* One line of the timeline as rows of text. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_ROWS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_ROWS_H

#include "ui/terminal/views/pane.h"

/* ROW_URL is for one that fits only across the times and the names. */
enum row_kind { ROW_MESSAGE, ROW_URL, ROW_CODE, ROW_NOTICE, ROW_QUOTE, ROW_ASIDE, ROW_UNREADABLE };

struct row {
    enum row_kind kind;
    char *text;
    /* Those of markup.h, for each byte of the text. NULL in a quote. */
    char *marks;
};

struct block {
    VEC(struct row) rows;
    /* The row that has the time and the sender. */
    uint32_t head;
};

struct block block_of(const struct pane *pane, const struct meg_line *line, int32_t width);
void block_free(struct block *block);

#endif
