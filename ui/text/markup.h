/* The little markup that people type: `code`, *emphasis*, **strong**, fenced blocks, and URLs.
 * Signs that do not clearly pair up stay as they are. */
#ifndef MEGCHAT_UI_TEXT_MARKUP_H
#define MEGCHAT_UI_TEXT_MARKUP_H

#include "src/base/buffer.h"

enum { MARKUP_CODE = 1, MARKUP_EMPHASIS = 2, MARKUP_STRONG = 4, MARKUP_URL = 8, MARKUP_BLOCK = 16 };

/* Text, and those bits for each of its bytes. Zeroed, it is empty. */
struct marked_text {
    struct buffer text, marks;
};

/* Adds visible text. Without `heeds_signs` it only marks the URLs. */
void markup_add(struct marked_text *out, struct span text, bool heeds_signs);
void marked_text_free(struct marked_text *marked);

#endif
