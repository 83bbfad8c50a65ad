/* The lines that the user has entered, for Up and Down to call up. */
#ifndef MEGCHAT_UI_TERMINAL_INPUT_HISTORY_H
#define MEGCHAT_UI_TERMINAL_INPUT_HISTORY_H

#include "ui/text/editor.h"

/* Zeroed, it is empty. */
struct input_history {
    string_list lines;
    /* The line that is called up; `lines.count` for none. */
    uint32_t at;
    /* What was typed before that. */
    struct buffer unsent;
};

void input_history_free(struct input_history *history);
void input_history_add(struct input_history *history, const char *line);
/* The next call starts from the newest line again. */
void input_history_rewind(struct input_history *history);
void input_history_recall(struct input_history *history, struct editor *draft, bool earlier);

#endif
