/* What a user does to a room's board: channels, their topics, and pins. Each is on disk when it
 * returns true. A channel is given by its name as the board has it, and NULL is the main one. */
#ifndef MEGCHAT_DATA_MEMBER_ARRANGING_H
#define MEGCHAT_DATA_MEMBER_ARRANGING_H

#include "data/replica/store.h"

/* It takes the name as people type it, and puts it as it is to stand into `name`. */
bool arranging_make_channel(struct store *store, const char *typed,
                            char name[MAX_CHANNEL_BYTES + 1], struct error *error);
bool arranging_set_topic(struct store *store, const char *channel, const char *text,
                         struct error *error);
bool arranging_archive(struct store *store, const char *channel, bool is_archived,
                       struct error *error);
bool arranging_pin(struct store *store, const struct event_id *message, bool is_pinned,
                   struct error *error);
/* Whether only moderators set topics and pins. */
bool arranging_reserve(struct store *store, bool is_reserved, struct error *error);
/* Gives a new room the old one's channels, topics and rule, and a copy of each pinned message. */
bool arranging_copy(struct store *from, struct store *to, struct error *error);
/* The part of that which is about timers and the history. */
bool arranging_copy_terms(struct store *from, struct store *to, struct error *error);

/* 0 turns it off. Without a channel it is the room's, and holds in each that has none of its own.
 */
bool arranging_set_timer(struct store *store, const char *channel, uint32_t seconds,
                         struct error *error);
bool arranging_set_history(struct store *store, bool reads_from_join, struct error *error);

#endif
