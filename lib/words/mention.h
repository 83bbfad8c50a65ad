/* Finds a name in a text as a word of its own, in any script and in any case. */
#ifndef MEGCHAT_LIB_WORDS_MENTION_H
#define MEGCHAT_LIB_WORDS_MENTION_H

#include <stdbool.h>

bool mention_of(const char *text, const char *name);
/* The same for any of the words or phrases, which commas separate. */
bool mention_of_any(const char *text, const char *list);
/* Whether it has @all, @everyone, @room or @channel. */
bool mention_of_everyone(const char *text);

#endif
