/* A room's notices, above the status bar until the user puts them away or they no longer hold. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_BANNER_H
#define MEGCHAT_UI_TERMINAL_VIEWS_BANNER_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"

/* The one that shows, or NULL. */
const struct meg_notice *banner_notice(const struct pane *pane);
/* Takes its rows off the bottom of the area. */
void banner_draw(const struct pane *pane, struct area *area);

#endif
