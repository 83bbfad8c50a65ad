/* Frames in order, with a count of their bytes. Zeroed, it is empty. */
#ifndef MEGCHAT_NET_SYNC_WIRE_FRAME_QUEUE_H
#define MEGCHAT_NET_SYNC_WIRE_FRAME_QUEUE_H

#include "src/base/buffer.h"

struct store;

struct queued_frame {
    struct buffer text;
    /* For a reply: it may go once this room is on disk as the ticket has it, and an upstream holds
     * its first `watermark` nodes. */
    struct store *store;
    uint64_t ticket;
    uint32_t watermark;
    bool is_ack;
    struct queued_frame *next;
};

struct frame_queue {
    struct queued_frame *first, *last;
    size_t bytes;
};

/* Takes the frame's text. */
void frame_queue_push(struct frame_queue *queue, struct queued_frame frame);
void frame_queue_push_copy(struct frame_queue *queue, struct span text);
void frame_queue_drop_first(struct frame_queue *queue);
/* Moves all of `earlier` to the front of the queue. */
void frame_queue_prepend(struct frame_queue *queue, struct frame_queue *earlier);
void frame_queue_clear(struct frame_queue *queue);

#endif
