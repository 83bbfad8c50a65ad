/* The epoch keys that one device can open. It checks others' seals of them, and destroys what the
 * vault has had for long enough. "Now" is that of expiry_now. */
#ifndef MEGCHAT_SRC_ROOM_EPOCH_RING_H
#define MEGCHAT_SRC_ROOM_EPOCH_RING_H

#include "src/room/epochs.h"
#include "src/room/succession.h"
#include "src/room/vault.h"

struct epoch_ring;

/* Borrows all. Without a user it opens nothing. */
struct epoch_ring *epoch_ring_new(struct epochs *epochs, struct succession *succession,
                                  struct vault *vault, const struct signer *user,
                                  const signer_list *formers);
void epoch_ring_free(struct epoch_ring *ring);
/* They are up to date. */
const struct epochs *epoch_ring_epochs(struct epoch_ring *ring);

/* NULL unless it is here. It lasts until the vault changes. */
const struct room_secret *epoch_ring_open(struct epoch_ring *ring, uint32_t epoch);
/* The same if it is open already, so that nothing is read. `epoch` may be NONE. */
const struct room_secret *epoch_ring_peek(const struct epoch_ring *ring, uint32_t epoch);
/* Whether it is for the user, or for a key that has announced theirs as its successor. A thief
 * gains nothing by that, since the old key could ask for it too. */
bool epoch_ring_is_entitled(const struct epoch_ring *ring, uint32_t epoch, uint32_t user);
/* For one that is not here: whether it may yet come. */
bool epoch_ring_awaits(const struct epoch_ring *ring, uint32_t epoch);
/* Adds those that are here and are yet to be destroyed, the newest first. Of one maker's keys that
 * outlast every message, it takes only a few. */
void epoch_ring_add_living(struct epoch_ring *ring, index_list *living);

/* The recipient is a device key if the key `is_timed`, and else a user. */
json_t *epoch_ring_seal(const struct epochs *epochs, bool is_timed,
                        const struct room_secret *secret, uint32_t recipient);
/* For a key that is here: adds those of the candidates whom it is for, and who have no true seal of
 * it. They are device keys, or for a lasting key users. */
void epoch_ring_add_lacking(struct epoch_ring *ring, uint32_t epoch, const index_list *candidates,
                            index_list *lacking);
/* Whether another's key is sealed to so few, beside so many that lack it, that giving it to them
 * would let its maker fill the room at the expense of those who give. */
bool epoch_ring_is_neglected(const struct epoch_ring *ring, uint32_t epoch, uint32_t lacking);

/* Puts the living keys into the vault, where they outlast the device key that opened them. */
void epoch_ring_keep(struct epoch_ring *ring);
/* Destroys what is due, and returns when more will be, or NEVER. */
int64_t epoch_ring_destroy(struct epoch_ring *ring);

#endif
