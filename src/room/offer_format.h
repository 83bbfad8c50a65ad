/* One offer: an encrypted event that points to another room. docs/formats.md gives the format. */
#ifndef MEGCHAT_ROOM_OFFER_FORMAT_H
#define MEGCHAT_ROOM_OFFER_FORMAT_H

#include "src/room/key_box.h"
#include "src/room/room.h"

/* OFFER_MOVED has no link: it tells someone who joined after a move that there was one. */
enum offer_kind {
    OFFER_PRIVATE,
    OFFER_INVITATION,
    OFFER_GROUP,
    OFFER_MOVE,
    OFFER_MOVED,
    OFFER_KIND_COUNT
};

extern const char *const offer_kind_names[OFFER_KIND_COUNT];

/* All but its texts and secrets, so that an index can hold it. */
struct offer {
    /* A hash of the kind, the room and `to`, which the renewals of an offer share. */
    uint8_t subject[KEY_BYTES];
    struct room_id room;
    /* Whom a private one or an invitation is for. */
    struct user_id to;
    /* The public key of its link. */
    struct user_id link_key;
    uint32_t node, author;
    enum offer_kind kind;
    /* The number of the seal that this user opens, or NONE if every member can read it. */
    uint32_t own_seal;
};

struct offer_text {
    /* What its author calls the room, and the link. Both may be empty. */
    const char *name, *link;
    /* For a move, from the new room's root. */
    user_id_list owners;
    json_t *plain, *seals;
    struct room_secret secret;
};

/* Fills in an offer whose node and author are set, from its decrypted event. It tries the seals
 * from `own_seal` on, and adds their number to `trials`. NULL unless it is well-formed and for the
 * user. */
struct offer_text *offer_read(const struct room *room, const struct signer *user,
                              const json_t *envelope, struct offer *offer, uint32_t *trials);
void offer_text_free(struct offer_text *text);
bool offer_text_is_sealed_to(const struct offer_text *text, const struct user_id *user);

/* Takes `plain`. With no recipients every member can read the result. */
json_t *offer_wrap(json_t *plain, struct box_binding binding, const struct user_id *recipients,
                   uint32_t count);

#endif
