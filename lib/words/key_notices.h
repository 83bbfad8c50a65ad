/* The notices about keys: look-alikes, new keys and new devices. */
#ifndef MEGCHAT_LIB_WORDS_KEY_NOTICES_H
#define MEGCHAT_LIB_WORDS_KEY_NOTICES_H

#include "lib/words/notice_list.h"

/* Such a notice stands in every room, and is put away in all at once. */
#define NEW_DEVICE_KEY "dev:"

/* Those about the user's own key, whatever the room. */
void key_notices_add_own(struct store *store, notice_list *notices);
void key_notices_add_successions(struct store *store, notice_list *notices);
void key_notices_add_lookalikes(struct store *store, notice_list *notices);

#endif
