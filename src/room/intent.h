/* What an event asks for, as far as a replica without keys can tell. */
#ifndef MEGCHAT_ROOM_INTENT_H
#define MEGCHAT_ROOM_INTENT_H

#include "src/meg/event.h"

enum rank { RANK_NONE, RANK_MEMBER, RANK_MODERATOR, RANK_OWNER };

enum kind {
    KIND_MESSAGE,
    KIND_DUMMY,
    KIND_UNKNOWN,
    /* To the rules, and to the first release, these are more unknown types. */
    KIND_KEY_REQUEST,
    KIND_ONION,
    KIND_OFFER,
    KIND_BOARD,
    KIND_SUCCESSION,
    KIND_DEVICE,
    KIND_EPOCH,
    /* Stands in for an event whose stored line was damaged. */
    KIND_LOST,
    /* From here on, acts: the events that change the room's state. */
    KIND_CREATE,
    KIND_JOIN,
    KIND_LEAVE,
    KIND_BAN,
    KIND_PROMOTE,
    KIND_DEMOTE,
    KIND_INVITE,
    KIND_REVOKE,
    KIND_KEY,
    KIND_NAME,
    KIND_TOPIC,
    KIND_NICK,
    KIND_ADDRESSES,
    KIND_ERASE,
    KIND_HIDE,
    KIND_COUNT,
};

struct kind_info {
    const char *type;
    /* The content's "membership", for m.room.member. */
    const char *membership;
    enum rank needs;
    /* Completes "only moderators may ...". */
    const char *verb;
};

extern const struct kind_info kinds[KIND_COUNT];

#define JOIN_PURPOSE "megchat join 1"

struct intent {
    enum kind kind;
    /* The user, or the invitation's key, that an act is about. Else the sender. */
    struct user_id subject;
    /* For a join. */
    struct event_id invitation;
};

/* Fails if the content does not have the shape that the type demands. */
bool intent_read(const struct event *event, struct intent *intent, struct error *error);
bool kind_is_act(enum kind kind);
bool kind_is_removal(enum kind kind);
/* Whether it bears on the events that race with it. */
bool kind_can_void(enum kind kind);
const char *rank_name(enum rank rank);
bool address_is_well_formed(struct span url);

#endif
