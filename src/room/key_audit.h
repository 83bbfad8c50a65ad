/* Which seals and wraps are known to be good. Any member can write a false one, and no relay can
 * tell, so one counts only once this user has checked it. Each is checked once. */
#ifndef MEGCHAT_ROOM_KEY_AUDIT_H
#define MEGCHAT_ROOM_KEY_AUDIT_H

#include "src/room/keyring.h"

struct key_audit;

/* The room and the keyring must outlive it. */
struct key_audit *key_audit_new(const struct room *room, struct keyring *keyring,
                                struct content_reader reader);
void key_audit_free(struct key_audit *audit);
void key_audit_sections(struct key_audit *audit, section_list *sections);
/* How many checks it has made since it was made. An index would save them. */
uint32_t key_audit_work(const struct key_audit *audit);

/* Adds the keys that this user holds and that no other of them opens. Whoever has these has all. */
void key_audit_current_keys(struct key_audit *audit, index_list *keys);
/* Adds the readers who have no good seal of a key that this user holds. */
void key_audit_lacking(struct key_audit *audit, uint32_t key, index_list *users);
/* A key event with a false seal to this user, whose sender nobody has reported; or NONE. */
uint32_t key_audit_unreported_seal(struct key_audit *audit);

struct false_key {
    /* The key event. */
    uint32_t node;
    /* Who says that it is false; NONE if this user has seen so. */
    uint32_t reporter;
};
typedef VEC(struct false_key) false_key_list;

/* Adds one false key event of each user who has written any. */
void key_audit_false_keys(struct key_audit *audit, false_key_list *found);

#endif
