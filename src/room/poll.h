/* A poll is a message that lists numbered options, and a vote is a reaction of such a number. So an
 * earlier release shows both, and its users can vote. */
#ifndef MEGCHAT_SRC_ROOM_POLL_H
#define MEGCHAT_SRC_ROOM_POLL_H

#include "src/base/buffer.h"
#include "src/base/error.h"

#include <jansson.h>

/* The content of its message, or NULL. `options` ends with NULL. */
json_t *poll_content(const char *question, const char *const *options, struct error *error);
/* How many options the content has; 0 if it is no poll. */
uint32_t poll_option_count(const json_t *content);
/* These last as long as the content. Options count from 0. */
const char *poll_question(const json_t *content);
const char *poll_option(const json_t *content, uint32_t option);
/* The option that the reaction votes for, counted from 1; or 0 if it is no vote. */
uint32_t poll_vote_of(const char *reaction, uint32_t option_count);

#endif
