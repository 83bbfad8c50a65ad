/* Events as they are signed, stored and sent. docs/formats.md gives the format. */
#ifndef MEGCHAT_MEG_EVENT_H
#define MEGCHAT_MEG_EVENT_H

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

/* Checks all but the signature. Safe on any thread. */
struct event *event_parse(struct span text, struct error *error);
bool event_check_signature(struct event *event, struct error *error);
/* The same event without its content. */
struct event *event_strip(const struct event *event);
void event_free(struct event *event);

struct event_draft {
    /* NULL for a root. */
    const struct room_id *room;
    const char *type;
    json_t *content;
    const struct event_id *parents;
    uint32_t parent_count;
    uint32_t depth;
    int64_t ts;
};

struct event *event_sign(const struct event_draft *draft, const struct signer *signer,
                         struct error *error);
bool event_type_is_valid(struct span type);

#endif
