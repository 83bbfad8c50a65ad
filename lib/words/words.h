/* Events in words. What these add is visible text, on one line. */
#ifndef MEGCHAT_LIB_WORDS_WORDS_H
#define MEGCHAT_LIB_WORDS_WORDS_H

#include "data/replica/store.h"
#include "src/base/clock.h"
#include "src/room/aftermath.h"

void words_add_user(struct buffer *out, struct store *store, uint32_t user);
/* The author's nickname event before this one, or NONE. */
uint32_t words_earlier_nick(const struct store *store, uint32_t node);
/* What the sender did, such as "joined" or "removed bob"; for a message, its text. */
void words_add_event(struct buffer *out, struct store *store, uint32_t node);
/* The same with the sender in front. */
void words_add_deed(struct buffer *out, struct store *store, uint32_t node);
/* These two go on from a deed: ", but that is void, because ..." and ", which voided ...". Each
 * adds nothing if there is nothing to say. */
void words_add_void_cause(struct buffer *out, struct store *store, uint32_t node);
void words_add_harm(struct buffer *out, struct harm harm);
/* The command, without its slash, by which an owner undoes a moderator's act. */
void words_add_undo_command(struct buffer *out, struct store *store, uint32_t node);

#endif
