/* The rooms that the user has removed from this device, so that no offer brings them back. */
#ifndef MEGCHAT_DATA_REPLICA_FORGOTTEN_H
#define MEGCHAT_DATA_REPLICA_FORGOTTEN_H

#include "data/files/disk.h"
#include "src/meg/id.h"

#define FORGOTTEN_FILE "forgotten"
/* A room that is listed and has no notes starts with this one, and as closed. */
#define FORGOTTEN_NOTE "forgotten"

bool forgotten_has(struct disk *disk, const struct room_id *room);
bool forgotten_add(struct disk *disk, const struct room_id *room, struct error *error);

#endif
