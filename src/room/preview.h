/* The last screen of a room that is still being fetched, as servers tell it. Only signatures are
 * checked: nothing says yet that a sender is a member. It lives in memory alone, and no room ever
 * takes anything from it. */
#ifndef MEGCHAT_SRC_ROOM_PREVIEW_H
#define MEGCHAT_SRC_ROOM_PREVIEW_H

#include "src/meg/id.h"

/* The messages that it keeps, and the events that it reads of one frame. */
enum { PREVIEW_MESSAGES = 100, PREVIEW_FRAME_EVENTS = 400 };

struct preview_message {
    struct event_id id;
    struct user_id sender;
    int64_t ts;
    /* Of the edit that gives the body, or 0. */
    uint32_t edit_depth;
    char *body, *channel;
    bool is_emote;
};
typedef VEC(struct preview_message) preview_messages;

struct preview;

/* Borrows the keys, either of which may open the room's. */
struct preview *preview_new(const struct room_id *room, const struct signer *invitation,
                            const struct signer *user);
void preview_free(struct preview *preview);
/* It passes over whatever is malformed, forged, of another room or unreadable. */
void preview_add(struct preview *preview, const span_list *lines);

/* Rises with each addition. What the others return lasts until then. */
uint32_t preview_version(const struct preview *preview);
/* Oldest first. */
const preview_messages *preview_all(const struct preview *preview);
/* Each is empty if it is not known. */
const char *preview_name(const struct preview *preview);
const char *preview_nick(const struct preview *preview, const struct user_id *user);

#endif
