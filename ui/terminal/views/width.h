/* The width panel: its history, each extremity, and what the model predicts. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_WIDTH_H
#define MEGCHAT_UI_TERMINAL_VIEWS_WIDTH_H

#include "data/replica/store.h"
#include "ui/terminal/screen.h"

/* `*top` is the first extremity to list; it is brought into range. */
void width_draw(struct store *store, uint32_t threshold, int32_t *top, struct area area);
/* For the status bar: good at 1, a warning up to the threshold, and bad past it. */
uint32_t width_bar_style(uint32_t width, uint32_t threshold);

#endif
