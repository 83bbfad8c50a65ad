/* What a picture is of: a live room or a room of a dump, behind one interface. */
#ifndef MEGCHAT_UI_GRAPH_SUBJECT_H
#define MEGCHAT_UI_GRAPH_SUBJECT_H

#include "lib/meg.h"
#include "ui/graph/dag.h"
#include "ui/graph/dump/dump.h"

/* One of the two is set. Both are borrowed. */
struct subject {
    struct meg_view *view;
    const struct dump_room *dump;
};

/* These two are raw; the rest is visible text. */
void subject_add_room_id(struct subject subject, struct buffer *out);
void subject_add_event_id(struct subject subject, uint32_t source, struct buffer *out);

void subject_add_visible_id(struct subject subject, uint32_t source, bool shorten,
                            struct buffer *out);

/* Senders and types have numbers, below these counts. */
uint32_t subject_user_count(struct subject subject);
uint32_t subject_type_count(struct subject subject);
void subject_add_user(struct subject subject, uint32_t user, struct buffer *out);
void subject_add_type(struct subject subject, uint32_t type, struct buffer *out);
/* These two are raw. A live room's users have no server, so theirs is empty. */
void subject_add_user_id(struct subject subject, uint32_t user, struct buffer *out);
const char *subject_server(struct subject subject, uint32_t user);
/* By its number in a dump. It is raw too. */
const char *subject_server_name(struct subject subject, uint32_t server);

struct caption {
    struct buffer id, time, sender, text;
};

/* The caption must be zeroed or filled. The ID is shortened. */
void subject_caption(struct subject subject, const struct vertex *vertex, struct caption *caption);
void caption_free(struct caption *caption);
/* Whether its ID or its caption holds the text, which comes from text_fold. */
bool subject_matches(struct subject subject, const struct vertex *vertex, const char *folded);
#endif
