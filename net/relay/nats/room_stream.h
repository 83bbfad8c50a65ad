/* One read of a room's messages in JetStream, and one write. Both block. */
#ifndef MEGCHAT_NET_RELAY_NATS_ROOM_STREAM_H
#define MEGCHAT_NET_RELAY_NATS_ROOM_STREAM_H

#include "net/relay/nats/file_stream.h"

/* A room's events; its erased events, without their content; and what version 1 has stored. */
enum room_part { PART_EVENTS, PART_STUBS, PART_FIRST_LAYOUT, PART_COUNT };

struct room_read {
    struct room_id room;
    enum room_part part;
    /* Each page moves it on. */
    struct position position;
    /* Zeroed for the first page. */
    struct reader reader;

    stored_list messages;
    bool is_done;
    /* The message at `position` is gone, so others may be too. */
    bool is_lost;
};

void room_stream_read(struct call *call, struct room_read *read);

/* A whole copy of a deleted message. `stub` is its line without the content. */
struct erasure {
    struct position at;
    char *stub;
};

struct room_write {
    struct room_id room;
    /* Part of each message's ID. JetStream drops a repeat of the same line and salt. */
    uint64_t salt;
    /* Each is one message: an event, or a word such as "migrated". */
    string_list lines, words;
    VEC(struct erasure) erasures;
    /* The messages whose file is to go, and those to erase in the first layout. */
    event_id_list deleted, erased_in_first_layout;
    bool notes_use, tells_of_gap;

    /* JetStream has dropped a line as a repeat, so that one will not come live. */
    bool met_repeat;
    /* The numbers of the messages that were stored, also if the write has failed. */
    range_list stored;
};

void room_stream_write(struct call *call, struct headroom *headroom, struct room_write *write);
void room_write_free(struct room_write *write);

#endif
