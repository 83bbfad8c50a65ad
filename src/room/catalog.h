/* Which channel each event is in. A message says that inside its ciphertext, so the catalog reads
 * each once, and the room's index keeps the result. A room without a board has none, and pays
 * nothing. */
#ifndef MEGCHAT_SRC_ROOM_CATALOG_H
#define MEGCHAT_SRC_ROOM_CATALOG_H

#include "src/room/keyring.h"

/* A tag stands for a channel's name. The second is that of a message that cannot be read. */
enum { TAG_MAIN = 0, TAG_UNKNOWN = (1 << 28) - 1 };

uint32_t catalog_tag(const struct room *room, struct span name);

struct catalog;

/* Borrows both. */
struct catalog *catalog_new(const struct room *room, struct keyring *keyring);
void catalog_free(struct catalog *catalog);
void catalog_sections(struct catalog *catalog, section_list *sections);
/* Rises with what it has read since it was loaded. */
uint32_t catalog_work(const struct catalog *catalog);

/* Reads what is new, and what a new key may open. The queries below need that first. */
void catalog_catch_up(struct catalog *catalog);
/* Call it when missing content has arrived. */
void catalog_try_again(struct catalog *catalog);
/* Rises when an event that was looked at gets another tag. */
uint32_t catalog_revision(const struct catalog *catalog);

uint32_t catalog_tag_of(const struct catalog *catalog, uint32_t node);
/* Each is false only if that is known without decrypting: an edit, a reaction or a reply; a file.
 */
bool catalog_may_name_another(const struct catalog *catalog, uint32_t node);
bool catalog_may_have_file(const struct catalog *catalog, uint32_t node);
/* No node from this one on has the tag, which is not TAG_MAIN. */
uint32_t catalog_end_of(const struct catalog *catalog, uint32_t tag);

#endif
