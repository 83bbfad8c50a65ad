/* What a picture is of: a live room or a room of a dump, behind one interface. */
#ifndef MEGCHAT_UI_GRAPH_SUBJECT_H
#define MEGCHAT_UI_GRAPH_SUBJECT_H

#include "data/files/dump.h"
#include "data/replica/store.h"
#include "ui/graph/dag.h"

/* One of the two is set. Both are borrowed. */
struct subject {
    struct store *store;
    const struct dump_room *dump;
};

/* The chat also shows some void events that are no part of the room. */
enum extent { ROOM_ONLY, WITH_VOID_SHOWN };
bool subject_includes(struct store *store, uint32_t node, enum extent extent);
/* The part of a room's timeline from place `first` up to `end`. Older parents are marked as cut. */
struct dag subject_room_dag(struct store *store, uint32_t first, uint32_t end, enum extent extent);
/* At most the last `most` events of a room, or all of a dump. Fails on a cycle. */
bool subject_dag(struct subject subject, uint32_t most, struct dag *dag, struct error *error);

/* These two are raw; the rest is visible text. */
void subject_add_room_id(struct subject subject, struct buffer *out);
void subject_add_event_id(struct subject subject, uint32_t source, struct buffer *out);

struct caption {
    struct buffer id, time, sender, text;
};

/* The caption must be zeroed or filled. The ID is shortened. */
void subject_caption(struct subject subject, const struct vertex *vertex, struct caption *caption);
void caption_free(struct caption *caption);
/* Whether its ID or its caption holds the text, which comes from text_fold. */
bool subject_matches(struct subject subject, const struct vertex *vertex, const char *folded);
/* Several lines: its fields, why it is void, and its JSON. */
void subject_add_details(struct subject subject, const struct dag *dag, uint32_t vertex,
                         struct buffer *out);

#endif
