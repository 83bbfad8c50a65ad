/* Nearly every event is an encrypted message exactly as megchat writes it. Matching that one shape
 * takes a fraction of the time that parsing and encoding JSON does. */
#ifndef MEGCHAT_MEG_PLAIN_MESSAGE_H
#define MEGCHAT_MEG_PLAIN_MESSAGE_H

#include "src/meg/event.h"

/* Fills a zeroed event. If the text is anything else it returns false, and the event is to be
 * freed. */
bool plain_message_parse(struct span text, struct event *event);

#endif
