/* Long stretches of a timeline in which no event shows, such as a flood of edits. They are
 * remembered, so that a frame need not walk through them. */
#ifndef MEGCHAT_UI_TERMINAL_VIEWS_QUIET_RUNS_H
#define MEGCHAT_UI_TERMINAL_VIEWS_QUIET_RUNS_H

#include "ui/terminal/pane.h"

/* So many events in a row make one. */
enum { QUIET_RUN = 200 };

/* The first place of the run that ends before place `end`. It does a frame's share of the work, and
 * returns NONE if that was not all of it. */
uint32_t quiet_run_start(struct pane *pane, uint32_t end);

#endif
