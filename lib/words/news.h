/* The events that a timeline shows beside messages, such as joins and bans. */
#ifndef MEGCHAT_LIB_WORDS_NEWS_H
#define MEGCHAT_LIB_WORDS_NEWS_H

#include "data/replica/store.h"

/* A hidden message of someone who is banned leaves no line, so that a flood can be cleared. */
bool news_is_cleared(const struct store *store, uint32_t node);
bool news_is(struct store *store, uint32_t node);
/* Visible text, on one line. */
void news_add(struct buffer *text, struct store *store, uint32_t node);

#endif
