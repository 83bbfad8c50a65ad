/* The events that a timeline shows beside messages, such as joins and bans. */
#ifndef MEGCHAT_LIB_WORDS_NEWS_H
#define MEGCHAT_LIB_WORDS_NEWS_H

#include "data/replica/store.h"

bool news_is(struct store *store, uint32_t node);
/* Visible text, on one line. */
void news_add(struct buffer *text, struct store *store, uint32_t node);

#endif
