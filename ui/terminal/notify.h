/* Runs the user's notify command for the messages that should ring, at most once a second
 * for each room. */
#ifndef MEGCHAT_UI_TERMINAL_NOTIFY_H
#define MEGCHAT_UI_TERMINAL_NOTIFY_H

#include "lib/meg.h"
#include "src/base/error.h"

/* Zeroed to start with. */
struct notifier {
    /* So no more rooms than these ring in one second. */
    struct ring {
        struct meg_id room;
        int64_t at;
    } rings[4];
};

enum notify_result { NOTIFY_QUIET, NOTIFY_RANG, NOTIFY_FAILED };

/* Takes the library's alerts until one rings. The command, which may be empty, is split at spaces,
 * and the message is one more argument. No shell sees either. A discreet one gets no name and no
 * text. */
enum notify_result notify_of_alert(struct notifier *notifier, struct meg *meg, const char *command,
                                   bool is_discreet, struct error *error);

#endif
