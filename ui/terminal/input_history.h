/* The lines that the user has entered, for Up and Down to call up. A message is held by its ID and
 * not by its text, so deleting it takes it out of here too. */
#ifndef MEGCHAT_UI_TERMINAL_INPUT_HISTORY_H
#define MEGCHAT_UI_TERMINAL_INPUT_HISTORY_H

#include "ui/terminal/views/pane.h"

struct history_line {
    /* With a message, only what was typed before that. */
    char *text;
    struct sent_message message;
    /* It may hold a secret, and is not saved. */
    bool is_private;
};

/* Zeroed, it is empty. */
struct input_history {
    VEC(struct history_line) lines;
    /* The line that is called up; `lines.count` for none. */
    uint32_t at;
    /* What was typed before that. */
    struct buffer unsent;
};

void input_history_free(struct input_history *history);
/* Takes the line's text. */
void input_history_add(struct input_history *history, struct history_line line);
/* Adds a line whose end the user has just sent as that message. */
void input_history_add_sent(struct input_history *history, const char *line, struct meg *client,
                            const struct sent_message *sent);
/* The next call starts from the newest line again. */
void input_history_rewind(struct input_history *history);
void input_history_recall(struct input_history *history, struct pane *pane, bool earlier);

#endif
