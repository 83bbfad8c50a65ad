/* Times and events in words. What these add is visible text, on one line. */
#ifndef MEGCHAT_UI_TEXT_WORDS_H
#define MEGCHAT_UI_TEXT_WORDS_H

#include "data/replica/store.h"
#include "src/base/clock.h"
#include "src/room/aftermath.h"

/* Such as "5 s" or "3 d". */
void words_add_duration(struct buffer *out, int64_t ms);
/* Such as "2.1 MB", and "40% of 2.1 MB". A total of 0 is one that is not known. */
void words_add_size(struct buffer *out, uint64_t bytes);
void words_add_progress(struct buffer *out, uint64_t done, uint64_t total);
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
