/* Text that goes to the terminal as it is. The terminal wraps it, so a selection with the mouse
 * gives a long line whole. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_BARE_H
#define MEGCHAT_UI_TERMINAL_VIEWS_BARE_H

#include "ui/terminal/screen/screen.h"

/* Zeroed, it is empty. */
struct bare {
    struct buffer text;
    bool is_picture;
    /* Where each page starts, up to the one that shows; and where that ends. */
    index_list pages;
    uint32_t end;
    /* As screen_resets when it was drawn, or NONE. Drawing it again would spoil a selection. */
    uint32_t drawn_at;
};

void bare_set_text(struct bare *bare, struct span text);
/* Of a program's output it keeps characters and colours, and nothing else. */
void bare_set_picture(struct bare *bare, struct span output);
void bare_free(struct bare *bare);
/* Shows a whole frame. */
void bare_show(struct bare *bare);
/* False if the key is not for paging. */
bool bare_key(struct bare *bare, int32_t key);

#endif
