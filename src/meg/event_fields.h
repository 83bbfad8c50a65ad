/* What an event holds, for the two parsers that fill it. */
#ifndef MEGCHAT_MEG_EVENT_FIELDS_H
#define MEGCHAT_MEG_EVENT_FIELDS_H

#include "src/base/limits.h"
#include "src/meg/id.h"

enum { EVENT_VERSION = 1 };

/* The type of every message, and the only one whose content can be erased. */
#define ENCRYPTED_TYPE "m.room.encrypted"

/* A well-formed event whose ID and content hash were recomputed. It owns its members. */
struct event {
    struct event_id id;
    struct room_id room;
    struct user_id sender;
    int64_t ts;
    /* For how many ms after that its content is kept, or 0 for ever. */
    int64_t lifetime;
    uint32_t depth;
    uint32_t parent_count;
    struct event_id parents[MAX_PARENTS];
    char type[MAX_TYPE_BYTES + 1];
    /* NULL if the content was left out. */
    json_t *content;
    /* The canonical JSON with event_id, without a line feed. */
    struct buffer line;
    struct buffer signed_bytes;
    uint8_t signature[SIGNATURE_BYTES];
    bool signature_checked;
};

#endif
