/* Emoji by their Unicode names, written as in :thumbs_up:. Case, underscores and hyphens between
 * words make no difference. */
#ifndef MEGCHAT_UI_TEXT_EMOJI_H
#define MEGCHAT_UI_TEXT_EMOJI_H

#include "src/base/buffer.h"

/* The emoji for a text that is one whole :name:, or NULL. It is never freed. */
const char *emoji_named(const char *text);
/* Adds the emoji that a :name: or the start of one, such as :thumbs, may mean, the best first. */
void emoji_suggest(const char *typed, string_list *choices);

#endif
