/* What the UI does around a command that it shares with the command line. */
#ifndef MEGCHAT_UI_TERMINAL_MANNERS_H
#define MEGCHAT_UI_TERMINAL_MANNERS_H

#include "ui/commands/command.h"

struct manner {
    const char *name;
    /* Asks in its place, unless it has --yes. It may be NULL, as may the next. */
    bool (*confirm)(struct invocation *call);
    /* After it has succeeded. */
    void (*follow_up)(struct invocation *call);
};

/* Never NULL. */
const struct manner *manner_of(const struct command *command);

#endif
