/* The rules of authority (docs/security.md), asked within any view. Each rank is decided by those
 * above it alone, and no answer looks at a message. Arguments and results are act numbers. */
#ifndef MEGCHAT_ROOM_AUTHORITY_H
#define MEGCHAT_ROOM_AUTHORITY_H

#include "src/room/state.h"

/* The act that makes `act` void, or NONE. `act` may be an event that is not applied yet. */
uint32_t authority_void_cause(const struct room *room, const struct act *act, uint32_t view);
bool authority_ban_wins(const struct room *room, uint32_t ban, uint32_t view);
/* Puts the newest act at the end of a chain of changes to one thing. */
void authority_link(struct room *room, uint32_t *last);
/* The winner among the changes to one thing, from `last` back, or NONE. */
uint32_t authority_winner(const struct room *room, uint32_t last, uint32_t view);
/* Call it once the newest act has joined the chain of the user's changes. */
void authority_note_change(struct room *room, uint32_t user);
/* The winner among those in the whole room, or NONE. */
uint32_t authority_current(const struct room *room, uint32_t user);
/* The change that decides the user's membership in the view, or NONE. */
uint32_t authority_change_within(const struct room *room, uint32_t user, uint32_t view);
/* Whether no owner has ended the user's appointment. It outlasts leaving: acts on old parents
 * still rest on it, and only an owner can void those. */
bool authority_holds_appointment(const struct room *room, uint32_t user, uint32_t view);
/* The rank that a winning change of membership leaves. */
enum rank authority_rank(const struct room *room, uint32_t change);
bool authority_invitation_is_open(const struct room *room, uint32_t invitation, uint32_t view);

#endif
