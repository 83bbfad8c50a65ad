/* The loop of a full-screen program: keys, signals, and frames. */
#ifndef MEGCHAT_UI_TERMINAL_SCREEN_TERMINAL_LOOP_H
#define MEGCHAT_UI_TERMINAL_SCREEN_TERMINAL_LOOP_H

#include "lib/meg.h"
#include "src/base/settings.h"

struct terminal_program {
    void *context;
    /* False ends the loop. */
    bool (*key)(void *context, int32_t key);
    void (*draw)(void *context);
    const struct settings *settings;
    /* Both may be NULL. The loop waits in meg_wait, and calls `tend` after each wait. */
    struct meg *meg;
    void (*tend)(void *context);
};

bool terminal_loop_run(const struct terminal_program *program, struct error *error);
/* Asks for a frame. Frames that no key has caused come at a limited rate. */
void terminal_loop_redraw(void);
/* For a frame: ends the loop after it. */
void terminal_loop_end(void);
/* Asks for one at the latest after this long. */
void terminal_loop_redraw_in(double seconds);

#endif
