/* The offers in one room that are for one user, and which of them stand.
 *
 * Each is tried once, and an index keeps the outcome. What one member's offers can cost is bounded:
 * only so many are tried at a time, and only the newest stand. All results last until the room next
 * changes. */
#ifndef MEGCHAT_ROOM_OFFERS_H
#define MEGCHAT_ROOM_OFFERS_H

#include "src/room/keyring.h"
#include "src/room/offer_format.h"

typedef VEC(const struct offer *) offer_list;

struct offers;

/* The room, the keyring and the user must outlive it. */
struct offers *offers_new(const struct room *room, struct keyring *keyring,
                          const struct signer *user);
void offers_free(struct offers *offers);
void offers_sections(struct offers *offers, section_list *sections);
/* How many seals and offers it has tried, which an index would save. */
uint32_t offers_work(const struct offers *offers);
/* Call it when missing content has arrived. */
void offers_reset(struct offers *offers);
/* Names the successor that the user has moved to, or zeros. */
void offers_follow_move(struct offers *offers, const struct room_id *successor);

/* NULL unless the node is a well-formed offer that this user has opened. */
const struct offer *offers_at(struct offers *offers, uint32_t node);
const struct offer_text *offers_text(struct offers *offers, const struct offer *offer);
/* In order of arrival. */
const offer_list *offers_standing(struct offers *offers);
/* Whether it stands, and renews no other. */
bool offers_is_first(struct offers *offers, const struct offer *offer);
/* Whether its author has sealed it to the user; for a move, it or any other offer of that move. */
bool offers_reach(struct offers *offers, const struct offer *offer, uint32_t user);

/* The first offer of the move that the user has made, or NULL. */
const struct offer *offers_followed_move(struct offers *offers);
/* Whether that move does not reach the user. What such a key does here counts for no offer. */
bool offers_is_left_out(struct offers *offers, uint32_t user);
/* The same, and the user was a member then: so they were left out on purpose. */
bool offers_is_left_behind(struct offers *offers, uint32_t user);
/* Whether the user is removed, by a key that is not left out. */
bool offers_is_removed(struct offers *offers, uint32_t user);

#endif
