/* A room or a channel as text for people: with its days, its joins and removals, and real line
 * breaks. */
#ifndef MEGCHAT_UI_COMMANDS_TRANSCRIPT_H
#define MEGCHAT_UI_COMMANDS_TRANSCRIPT_H

#include "lib/meg.h"
#include "src/base/buffer.h"

/* What follows the event `after`, which may be NULL, and is no older than `since`. */
enum meg_code transcript_write(struct meg *meg, const char *room, const char *after, int64_t since,
                               FILE *file);
/* Adds what goes with a message's body, on one line: its file, its marks and its reactions. */
void transcript_add_extras(struct buffer *line, const struct meg_message *message);

#endif
