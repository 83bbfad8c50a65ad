/* Offers: encrypted events that point to another room. This reads those that are for one user, and
 * makes the plaintext of new ones. docs/formats.md gives the format. */
#ifndef MEGCHAT_ROOM_OFFERS_H
#define MEGCHAT_ROOM_OFFERS_H

#include "src/room/key_box.h"
#include "src/room/keyring.h"

enum offer_kind { OFFER_PRIVATE, OFFER_INVITATION, OFFER_GROUP, OFFER_MOVE, OFFER_KIND_COUNT };

extern const char *const offer_kind_names[OFFER_KIND_COUNT];

struct offer {
    uint32_t node;
    enum offer_kind kind;
    struct room_id room;
    /* What its author calls the room, and the link. Both are empty for a private one. */
    const char *name, *link;
    /* The public key of that link. */
    struct user_id link_key;
    /* Whom a private one or an invitation is for. */
    struct user_id to;
    /* For a move, from the new room's root. */
    user_id_list owners;
    bool is_sealed;

    /* The module's own. */
    json_t *plain, *seals;
    struct room_secret secret;
};

typedef VEC(const struct offer *) offer_list;

struct offers;

/* The room, the keyring and the user must outlive it. */
struct offers *offers_new(const struct room *room, struct keyring *keyring,
                          const struct signer *user);
void offers_free(struct offers *offers);

/* NULL unless the node is a well-formed offer that this user can open. It lasts as long as the
 * room. */
const struct offer *offers_at(struct offers *offers, uint32_t node);
/* Adds those that are not void and whose author is not removed, in order of arrival. */
void offers_add_standing(struct offers *offers, offer_list *list);
/* Whether its author has sealed this or any other offer of that room to the user. */
bool offers_reach(struct offers *offers, const struct offer *offer, uint32_t user);

/* Takes `plain`. With no recipients every member can read the result. */
json_t *offer_wrap(json_t *plain, struct box_binding binding, const struct user_id *recipients,
                   uint32_t count);

#endif
