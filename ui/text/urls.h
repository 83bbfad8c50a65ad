/* The web addresses in a text. */
#ifndef MEGCHAT_UI_TEXT_URLS_H
#define MEGCHAT_UI_TEXT_URLS_H

#include "src/base/buffer.h"

/* The length of the http or https URL at the start of the text, less the punctuation after it; or
 * 0. */
size_t url_length_at(struct span text);
void urls_add_all(struct span text, string_list *urls);

#endif
