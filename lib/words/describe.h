/* Puts what a room has into the structs of meg.h, where everything is named by ID. */
#ifndef MEGCHAT_LIB_WORDS_DESCRIBE_H
#define MEGCHAT_LIB_WORDS_DESCRIBE_H

#include "data/offers/offered.h"
#include "lib/handle/client.h"
#include "lib/handle/result.h"

struct meg_id describe_user_id(const struct store *store, uint32_t user);
struct meg_id describe_event_id(const struct store *store, uint32_t node);
/* `channel` is NULL for the whole room. */
struct meg_target describe_target(const struct store *store, const char *channel);
const char *describe_channel_of(struct result *result, const struct store *store, uint32_t node);
struct meg_member *describe_member(struct result *result, struct store *store, uint32_t user);
struct meg_message *describe_message(struct result *result, const struct meg *meg,
                                     struct store *store, uint32_t node, const struct entry *entry);
struct meg_offer *describe_offer(struct result *result, const struct offered_room *offered);

#endif
