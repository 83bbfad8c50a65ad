/* Writes this user's events: chooses parents, carries what a race has voided, and signs.
 * All of it runs between store_begin and store_commit. Contents are taken, and results are
 * nodes, or NONE with the error set. */
#ifndef MEGCHAT_DATA_MEMBER_AUTHOR_H
#define MEGCHAT_DATA_MEMBER_AUTHOR_H

#include "data/replica/store.h"

#define KEY_IS_REPLACED                                                                            \
    "that key has announced a new one, so a thief may read what goes to it. Wait until a "         \
    "moderator has admitted the new key"
#define DAMAGED "the room's file is damaged: sync it first"

/* `after` is a node that the event must descend from, or NONE. */
uint32_t author_write(struct store *store, enum kind kind, json_t *content, uint32_t after,
                      struct error *error);
/* For a message under an epoch key. It descends from both nodes, of which the first may be NONE. */
struct message_terms {
    uint32_t after, key_node;
    /* The time counts only with a lifetime. */
    int64_t ts, lifetime;
};

uint32_t author_write_message(struct store *store, json_t *content,
                              const struct message_terms *terms, struct error *error);
/* Its ancestors are these nodes and theirs, and no others but dummy events. */
uint32_t author_write_on(struct store *store, enum kind kind, json_t *content,
                         const index_list *nodes, struct error *error);
uint32_t author_write_dummy(struct store *store, struct error *error);
/* Writes dummy events until at most `width` extremities are left. */
bool author_narrow(struct store *store, uint32_t width, struct error *error);
/* Whether a race has taken events out of the room that this user should bring back. Needs no lock.
 */
bool author_owes_carrying(struct store *store);
/* Brings them back, with dummy events that name them as parents. */
bool author_carry(struct store *store, struct error *error);

/* Fails, saying why, unless this user has the rank that the kind needs. Needs no lock. */
bool author_may(const struct store *store, enum kind kind, struct error *error);

#endif
