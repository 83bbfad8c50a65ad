/* Times and sizes in words. */
#ifndef MEGCHAT_UI_TEXT_AMOUNTS_H
#define MEGCHAT_UI_TEXT_AMOUNTS_H

#include "src/base/buffer.h"

/* Such as "5 s" or "3 d". */
void amounts_add_duration(struct buffer *out, int64_t ms);
/* Reads a local date such as "2026-03-01", perhaps with a time; or a duration before `now`. */
bool amounts_read_time(const char *text, int64_t now, int64_t *ts);
/* Such as "2.1 MB", and "40% of 2.1 MB". A total of 0 is one that is not known. */
void amounts_add_size(struct buffer *out, uint64_t bytes);
void amounts_add_progress(struct buffer *out, uint64_t done, uint64_t total);

#endif
