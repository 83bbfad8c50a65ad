/* Offers in words. What these add is visible text, on one line. */
#ifndef MEGCHAT_LIB_WORDS_OFFER_WORDS_H
#define MEGCHAT_LIB_WORDS_OFFER_WORDS_H

#include "data/replica/store.h"

/* What its author did, such as "invited you to dev". For a move, also who would own the new room
 * and who is left out. */
void offer_words_add(struct buffer *out, struct store *source, const struct offer *offer);
/* Adds the members to whom a move was not offered. */
void offer_words_left_out(struct store *source, const struct offer *offer, index_list *users);
/* Whether the timeline shows it: a renewal does not, nor an offer of a room for two. */
bool offer_words_is_news(struct store *source, uint32_t node);

#endif
