/* Events as they are signed, stored and sent. docs/formats.md gives the format. */
#ifndef MEGCHAT_MEG_EVENT_H
#define MEGCHAT_MEG_EVENT_H

#include "src/meg/event_fields.h"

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
    int64_t ts, lifetime;
};

struct event *event_sign(const struct event_draft *draft, const struct signer *signer,
                         struct error *error);
bool event_type_is_valid(struct span type);

#endif
