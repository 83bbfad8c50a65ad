/* Links that are for one person, or for a time. The rules of admission know nothing of that, so
 * servers turn such a link away, and moderators' clients revoke it. */
#ifndef MEGCHAT_SRC_ROOM_LINK_TERMS_H
#define MEGCHAT_SRC_ROOM_LINK_TERMS_H

#include "src/room/room.h"
#include "src/room/term_records.h"

enum link_state { LINK_HOLDS, LINK_SPENT, LINK_LATE };

#define SPENT_WORDS "that link was for one person, and has been used: ask for a new one"
#define LATE_WORDS "that link has expired: ask for a new one"

/* For each new act. */
void link_terms_record(struct room *room, uint32_t node, const json_t *content);
/* Adds those to the content of an invitation. */
void link_terms_write(const struct link_terms *terms, json_t *content);

const link_terms_list *link_terms_all(const struct room *room);
/* NULL if the key has none. */
const struct link_terms *link_terms_of(const struct room *room, uint32_t key);
/* For `user`, who may be NONE: their own join does not spend it. */
enum link_state link_terms_state(const struct room *room, uint32_t key, uint32_t user, int64_t now);
/* For one that does not hold. */
const char *link_terms_words(enum link_state state);
/* Adds the first join of each user who has used a link that is for one, void or not. */
void link_terms_add_joins(const struct room *room, uint32_t key, index_list *joins);

#endif
