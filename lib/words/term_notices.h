/* The notices about what has expired, and about links that were for one person. */
#ifndef MEGCHAT_LIB_WORDS_TERM_NOTICES_H
#define MEGCHAT_LIB_WORDS_TERM_NOTICES_H

#include "lib/words/notice_list.h"

/* Putting such a notice away starts the count anew. */
#define LOSSES_KEY "gone:"

void term_notices_add_losses(struct store *store, notice_list *notices);
/* Under a timer, a clock that is behind makes the user's messages expire early. */
void term_notices_add_slow_clock(struct store *store, notice_list *notices);
/* For a moderator. */
void term_notices_add_reuses(struct store *store, notice_list *notices);

#endif
