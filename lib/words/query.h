/* What a person searches for: words in any order, whatever their case, accents, quotes or markup.
 */
#ifndef MEGCHAT_LIB_WORDS_QUERY_H
#define MEGCHAT_LIB_WORDS_QUERY_H

#include "src/base/buffer.h"
#include "src/base/memory.h"

/* Zeroed, it matches every text. */
struct query {
    string_list words;
};

struct query query_of(const char *text);
void query_free(struct query *query);
/* `more` is a further text that a word may be in, or NULL. */
bool query_matches(const struct query *query, const char *text, const char *more);

#endif
