/* The encrypted names in a room: its own, its topic, and its users' nicknames. Texts are as their
 * senders wrote them, and last until the room next changes. */
#ifndef MEGCHAT_ROOM_NAMES_H
#define MEGCHAT_ROOM_NAMES_H

#include "src/room/keyring.h"
#include "src/room/people.h"
#include "src/room/succession.h"

/* The least of a key that stands beside a nickname. */
enum { SHORT_KEY_LENGTH = 6 };

struct names;

struct names *names_new(const struct room *room, struct keyring *keyring,
                        struct succession *succession, const struct people *people);
void names_free(struct names *names);

/* A piece of the room's ID if the name cannot be read. */
const char *names_room(struct names *names);
const char *names_topic(struct names *names);
/* Empty if the user has none. */
const char *names_nick(struct names *names, uint32_t user);
/* The alias or the nickname, with a piece of the key if another user's looks like it, or that piece
 * alone; and with CHECK_MARK if the key is checked. */
const char *names_display(struct names *names, uint32_t user);
/* Adds the members whose names look like the user's. */
void names_add_twins(struct names *names, uint32_t user, index_list *twins);
/* A place to remember which of those came first. It is set to `user` whenever names change. */
uint32_t *names_elder(struct names *names, uint32_t user);
/* What the name, topic or nickname event at the node says. The caller frees it. */
char *names_read(struct keyring *keyring, uint32_t node);

#endif
