/* Carries how far the user has read between their devices. A mark is opaque here: a screen leaves
 * its own in a room's notes, and finds those of the other devices there. */
#ifndef MEGCHAT_DATA_PERSON_READ_MARKS_H
#define MEGCHAT_DATA_PERSON_READ_MARKS_H

#include "data/offers/upkeep_round.h"
#include "data/person/ledger.h"

/* After either comes the channel's name. The second holds marks by device. */
#define OWN_MARK_NOTE "mark#"
#define OTHER_MARKS_NOTE "marks#"
/* A field of a mark. When it changes, the mark goes out ahead of others. */
#define MARK_URGENCY "mention"

bool read_marks_take(struct store *own, const struct ledger *ledger, struct error *error);
/* Puts this device's new marks into `due`, as far as the day's allowance goes; or else says in the
 * round when to come back. */
void read_marks_give(struct store *own, const store_list *stores, const struct ledger *ledger,
                     json_t *due, struct upkeep_round *round);

#endif
