/* How each function of meg.h starts and ends. In between it may use the client's loop, and it
 * leaves its failure in `meg->problem`. No such function calls another in between. */
#ifndef MEGCHAT_LIB_HANDLE_DOOR_H
#define MEGCHAT_LIB_HANDLE_DOOR_H

#include "lib/handle/client.h"
#include "lib/handle/resolve.h"
#include "lib/handle/result.h"

void door_enter(struct meg *meg);
/* The same for a call about a room. NULL if there is no such room; it must be ended even so. */
struct store *door_enter_room(struct meg *meg, const char *room);
/* The same for a call about one room, or with NULL about all. */
bool door_enter_any(struct meg *meg, const char *room, store_list *stores);
/* The name of the channel that the call was given; NULL for the main one, or for none. */
const char *door_channel(const struct meg *meg);
/* Whether the event is in that channel, or none was given. */
bool door_channel_has(const struct meg *meg, struct store *store, uint32_t node);
/* A NULL event gives NONE. */
bool door_find_event(struct meg *meg, struct store *store, const char *event, uint32_t *node);

enum meg_code door_leave(struct meg *meg, bool ok);
/* For a call that has written to the room, if `ok`. */
enum meg_code door_leave_writing(struct meg *meg, struct store *store, bool ok);
/* For a call that has changed what the user's other devices should follow, if `ok`. */
enum meg_code door_leave_personal(struct meg *meg, bool ok);
/* For a call that has neither written nor started anything, and so need not wake the loop. */
void door_leave_quietly(struct meg *meg);

#endif
