/* Text that fills the window, with no border to get in the way of copying it. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_PAGER_H
#define MEGCHAT_UI_TERMINAL_VIEWS_PAGER_H

#include "ui/terminal/screen/screen.h"

struct pager {
    struct buffer text;
    int32_t top, page;
    /* Lines that start at the margin are bold. */
    bool has_headings;
};

/* The text must be visible, but for its line feeds. */
void pager_set(struct pager *pager, struct span text);
/* Returns whether some of the text is below the area. */
bool pager_draw(struct pager *pager, struct area area);
/* False if the key is not the pager's. */
bool pager_key(struct pager *pager, int32_t key);

#endif
