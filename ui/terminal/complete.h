/* Tab completion of commands, rooms, nicknames, paths and emoji. Each further Tab takes the next
 * choice. */
#ifndef MEGCHAT_UI_TERMINAL_COMPLETE_H
#define MEGCHAT_UI_TERMINAL_COMPLETE_H

#include "ui/terminal/workspace.h"

/* Zeroed, none is under way. */
struct completion {
    string_list choices;
    uint32_t next;
    size_t start;
};

void complete_next(struct completion *completion, struct workspace *workspace);
void complete_stop(struct completion *completion);

#endif
