/* Which messages call for the user: those that name them, and as much of each room as they have
 * chosen. */
#ifndef MEGCHAT_LIB_WORDS_ALERTS_H
#define MEGCHAT_LIB_WORDS_ALERTS_H

#include "data/replica/store.h"
#include "src/base/settings.h"

enum alert_level { ALERT_MENTIONS, ALERT_ALL, ALERT_NONE };

enum alert_level alerts_level(const struct store *store);
bool alerts_set_level(struct store *store, enum alert_level level, struct error *error);
/* Whether it names the user, replies to them, or has a word of the setting highlight. */
bool alerts_is_mention(struct store *store, const struct settings *settings,
                       const struct entry *entry);

#endif
