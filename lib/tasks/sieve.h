/* Rules messages out of a search, many at a time and on all cores. Most messages are a text and
 * nothing else, which can be told not to match without a parser, and without the room.
 *
 * Its threads see only copies of the log's lines, and are idle between calls. */
#ifndef MEGCHAT_LIB_TASKS_SIEVE_H
#define MEGCHAT_LIB_TASKS_SIEVE_H

#include "data/replica/store.h"
#include "lib/words/query.h"

enum { MAX_SIFTED = 2048 };

struct sieve;

/* Borrows the query. If that is NULL, no bare text matches. */
struct sieve *sieve_new(const struct query *query, uint32_t extra_threads);
void sieve_free(struct sieve *sieve);
/* Sets, for each of up to MAX_SIFTED nodes, whether it is a bare text that did not match when it
 * was sent. False says nothing. */
void sieve_sift(struct sieve *sieve, struct store *store, const index_list *nodes, bool *misses);

#endif
