/* The types that travel inside an encrypted message. */
#ifndef MEGCHAT_SRC_ROOM_INNER_TYPES_H
#define MEGCHAT_SRC_ROOM_INNER_TYPES_H

#define MESSAGE_TYPE "m.room.message"
#define EDIT_TYPE "m.room.edit"
#define REACTION_TYPE "m.reaction"
/* What a user's devices tell each other. No timeline shows it. */
#define LEDGER_TYPE "m.ledger"

/* Beside a message's type: only the releases that know no epoch keys are to show it. */
#define FOR_EARLIER_RELEASES "for_earlier"

#endif
