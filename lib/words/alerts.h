/* Which messages call for the user: those that name them, and as much of each room and channel as
 * they have chosen. A channel is given by its name, "" for the main one, or NULL for the whole
 * room. */
#ifndef MEGCHAT_LIB_WORDS_ALERTS_H
#define MEGCHAT_LIB_WORDS_ALERTS_H

#include "data/replica/store.h"
#include "src/base/settings.h"

enum alert_level { ALERT_MENTIONS, ALERT_ALL, ALERT_NONE };

/* A channel without a level of its own has the room's. */
enum alert_level alerts_level(const struct store *store, const char *channel);
bool alerts_set_level(struct store *store, const char *channel, enum alert_level level,
                      struct error *error);
bool alerts_is_put_away(const struct store *store, const char *channel);
bool alerts_put_away(struct store *store, const char *channel, bool is_put_away,
                     struct error *error);
/* Whether it names the user, replies to them, has a word of the setting highlight, or is a
 * moderator's call for everyone. */
bool alerts_is_mention(struct store *store, const struct settings *settings, uint32_t node,
                       const struct entry *entry);

#endif
