/* The names of ranks, by enum meg_rank. */
#ifndef MEGCHAT_UI_TEXT_RANKS_H
#define MEGCHAT_UI_TEXT_RANKS_H

extern const char *const rank_words[];

#endif
