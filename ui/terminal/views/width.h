/* The width panel: why a room or a dump is as wide as it is, and what the model predicts. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_WIDTH_H
#define MEGCHAT_UI_TERMINAL_VIEWS_WIDTH_H

#include "src/base/settings.h"
#include "ui/graph/outline.h"
#include "ui/terminal/views/pager.h"

struct width_panel;

/* A dump comes with its outline, and a live room with NULL. */
struct width_panel *width_panel_new(struct subject subject, struct outline *outline);
void width_panel_free(struct width_panel *panel);
/* A dump needs no settings. The pager keeps the place. Returns whether there is more below. */
bool width_panel_draw(struct width_panel *panel, const struct settings *settings,
                      struct pager *pager, struct area area);

/* For the status bar: good at 1, a warning up to the threshold, and bad past it. */
uint32_t width_bar_style(uint32_t width, uint32_t threshold);

#endif
