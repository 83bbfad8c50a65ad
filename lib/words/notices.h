/* What a race or a faulty member has done to a room that its user should hear of, and the command
 * that mends it. The command line prints these after a command, and the UI shows them in a banner.
 */
#ifndef MEGCHAT_LIB_WORDS_NOTICES_H
#define MEGCHAT_LIB_WORDS_NOTICES_H

#include "lib/handle/client.h"
#include "lib/words/notice_list.h"

/* Replaces the list with the room's notices, the most pressing first. */
void notices_gather(struct store *store, notice_list *notices);
/* Remembers on this device which of them are put away. */
bool notices_save_dismissed(struct store *store, const notice_list *notices, struct error *error);
/* Puts away the notice that the act is void, for a user who has just made it so. */
bool notices_dismiss_void_act(struct store *store, const struct event_id *act, struct error *error);
/* Remarks on those that last, and on the others once. A command follows its notice, indented. */
void notices_remark(struct meg *client, struct store *store);
/* The same for those that are about no room. */
void notices_remark_on_person(struct meg *client);

#endif
