/* Invitation links: megchat:1:<room ID, secret and checksum>,<address>,<address> */
#ifndef MEGCHAT_ROOM_LINK_H
#define MEGCHAT_ROOM_LINK_H

#include "src/meg/id.h"

struct link {
    struct room_id room;
    struct signer *invitation;
    string_list addresses;
};

/* White space is ignored, since mail and terminals wrap long lines. No error quotes the link. */
bool link_parse(struct span text, struct link *link, struct error *error);
void link_format(const struct link *link, struct buffer *out);
void link_free(struct link *link);

#endif
