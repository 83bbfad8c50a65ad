/* Finds an invitation link as messengers, mail and phones pass it on: amid words, wrapped, quoted,
 * escaped, or with its dashes and spaces "improved". */
#ifndef MEGCHAT_SRC_ROOM_LINK_FINDER_H
#define MEGCHAT_SRC_ROOM_LINK_FINDER_H

#include "src/room/link.h"

/* No error quotes the text. */
bool link_find(struct span text, struct link *link, struct error *error);
/* Whether the text is a link, and not a message that has one. */
bool link_leads(struct span text);

#endif
