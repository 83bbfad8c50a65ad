/* Nearly every event is an encrypted message exactly as megchat writes it. Matching that one shape
 * takes a fraction of the time that parsing and encoding JSON does. */
#ifndef MEGCHAT_MEG_PLAIN_MESSAGE_H
#define MEGCHAT_MEG_PLAIN_MESSAGE_H

#include "src/meg/event.h"

/* NULL unless the text is such a message, and valid. The general parser then decides. */
struct event *plain_message_parse(struct span text);

#endif
