#include "lib/words/query.h"

#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>

#define SPACES " \t\r\n"
#define MARKUP_SIGNS "*_`"

struct query query_of(const char *text)
{
    struct query query = {0};
    char *folded = text_fold_loosely(text), *rest = NULL;
    for (char *word = strtok_r(folded, SPACES, &rest); word; word = strtok_r(NULL, SPACES, &rest))
        string_list_add(&query.words, word);
    /* It may be of nothing but what folding drops, as an accent is. */
    if (query.words.count == 0 && *text)
        VEC_PUSH(query.words, copy_string(text));
    free(folded);
    return query;
}

void query_free(struct query *query)
{
    string_list_free(&query->words);
}

static bool has_without_markup(const char *text, const char *word)
{
    if (!strpbrk(text, MARKUP_SIGNS))
        return false;
    char *bare = copy_string(text), *end = bare;
    for (const char *at = text; *at; at++)
        if (!strchr(MARKUP_SIGNS, *at))
            *end++ = *at;
    *end = '\0';
    const bool has_it = strstr(bare, word) != NULL;
    free(bare);
    return has_it;
}

bool query_matches(const struct query *query, const char *text, const char *more)
{
    if (query->words.count == 0)
        return true;
    char *folded = text_fold_loosely(text), *folded_more = more ? text_fold_loosely(more) : NULL;
    bool has_all = true;
    VEC_EACH (word, query->words)
        has_all =
            has_all && (strstr(folded, *word) || (folded_more && strstr(folded_more, *word)) ||
                        has_without_markup(folded, *word));
    free(folded);
    free(folded_more);
    return has_all;
}
