/* The pieces of files that a peer has asked for on one peering. Each is read only when it can go,
 * and after every event. */
#ifndef MEGCHAT_NET_SYNC_ROOM_FILE_SERVER_H
#define MEGCHAT_NET_SYNC_ROOM_FILE_SERVER_H

#include "data/files/blob.h"
#include "net/sync/wire/frame.h"
#include "net/sync/wire/route.h"

enum { MAX_PIECE_BYTES = SEALED_CHUNK_BYTES, MAX_ASKED_PIECES = 64 };

struct asked_piece {
    struct event_id event;
    struct byte_range range;
};

/* Zeroed to start with. */
struct file_server {
    VEC(struct asked_piece) asked;
    /* The last that was sent, and when. */
    struct asked_piece sent;
    int64_t sent_at;
    /* How far into that file's chunks the peer has come. */
    uint64_t reached;
};

void file_server_receive_get(struct file_server *server, struct route *route,
                             const struct frame *frame);
/* Whoever seeks a file has given up on the pieces of it that they asked for. */
void file_server_receive_seek(struct file_server *server, const struct frame *frame);
/* Adds a frame, if a piece is asked for. It may queue a refusal instead. */
bool file_server_next(struct file_server *server, struct route *route, struct buffer *out);

#endif
