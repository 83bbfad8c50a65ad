/* A mark: how far one device has read a channel, in a few bytes that another device can apply to
 * its own list of unread messages. docs/formats.md gives the format. */
#ifndef MEGCHAT_LIB_FOLLOW_READ_ELSEWHERE_H
#define MEGCHAT_LIB_FOLLOW_READ_ELSEWHERE_H

#include "lib/follow/unread.h"

/* Leaves this device's mark in the room's notes, if the user has read something since the last. */
bool read_elsewhere_save(struct unread *unread, struct store *store, struct error *error);
/* Drops what other devices have read. Call it after unread_update. */
void read_elsewhere_apply(struct unread *unread, struct store *store);

#endif
