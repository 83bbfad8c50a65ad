/* The rooms that are offered to the user, across the open rooms of a replica. */
#ifndef MEGCHAT_DATA_OFFERS_OFFERED_H
#define MEGCHAT_DATA_OFFERS_OFFERED_H

#include "data/replica/replica.h"

/* It lasts until its source next changes. */
struct offered_room {
    struct store *source;
    const struct offer *offer;
};

typedef VEC(struct offered_room) offered_room_list;

/* Whether it is meant for the user, who is not in that room. */
bool offered_is_pending(struct store *source, const struct offer *offer);
/* Adds the latest offer of each room in one source, unless the list has a later one. Those that
 * the user has taken up come too; private ones and those of the ignored do not. */
void offered_add(struct store *source, offered_room_list *rooms);
const struct offer_text *offered_text(const struct offered_room *room);
/* Adds the open rooms that were ever offered to this group, also by someone who is removed, and
 * those to which the user has invited one of its members. */
void offered_add_targets(struct store *source, store_list *targets);

#endif
