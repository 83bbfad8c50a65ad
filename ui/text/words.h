/* Times and events in words. What these add is visible text, on one line. */
#ifndef MEGCHAT_UI_TEXT_WORDS_H
#define MEGCHAT_UI_TEXT_WORDS_H

#include "src/replica/ledger.h"

/* By strftime, in local time. A time that no calendar has shows as question marks. */
void words_add_time(struct buffer *out, const char *format, int64_t ts);
/* Such as "5 s" or "3 d". */
void words_add_duration(struct buffer *out, int64_t ms);
void words_add_user(struct buffer *out, struct ledger *ledger, uint32_t user);
/* What the sender did, such as "joined" or "removed bob"; for a message, its text. */
void words_add_event(struct buffer *out, struct ledger *ledger, uint32_t node);
/* Whether the folded text has the folded name as a word of its own. */
bool words_mention(const char *text, const char *name);

bool words_start_with_url(const char *text);

#endif
