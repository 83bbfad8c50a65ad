#include "net/sync/wire/frame_queue.h"

void frame_queue_push(struct frame_queue *queue, struct queued_frame frame)
{
    struct queued_frame *added = NEW(struct queued_frame);
    *added = frame;
    if (queue->first)
        queue->last->next = added;
    else
        queue->first = added;
    queue->last = added;
    queue->bytes += frame.text.capacity;
}

void frame_queue_push_copy(struct frame_queue *queue, struct span text)
{
    struct queued_frame frame = {0};
    buffer_add(&frame.text, text.bytes, text.length);
    frame_queue_push(queue, frame);
}

void frame_queue_drop_first(struct frame_queue *queue)
{
    struct queued_frame *first = queue->first;
    queue->first = first->next;
    queue->bytes -= first->text.capacity;
    buffer_free(&first->text);
    free(first);
}

void frame_queue_prepend(struct frame_queue *queue, struct frame_queue *earlier)
{
    if (!earlier->first)
        return;
    if (!queue->first)
        queue->last = earlier->last;
    earlier->last->next = queue->first;
    queue->first = earlier->first;
    queue->bytes += earlier->bytes;
    *earlier = (struct frame_queue){0};
}

void frame_queue_clear(struct frame_queue *queue)
{
    while (queue->first)
        frame_queue_drop_first(queue);
}
