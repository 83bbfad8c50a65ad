/* What the keys do to the input line. */
#ifndef MEGCHAT_UI_TERMINAL_TYPING_H
#define MEGCHAT_UI_TERMINAL_TYPING_H

#include "ui/terminal/complete.h"

/* Zeroed to start with. */
struct typing {
    struct completion completion;
    /* What was last cut. */
    struct buffer killed;
};

void typing_free(struct typing *typing);
void typing_key(struct typing *typing, struct workspace *workspace, int32_t key);
/* Types any character, and says so if the line is full. */
void typing_insert(struct workspace *workspace, int32_t character);
void typing_paste(struct workspace *workspace, int32_t character);

#endif
