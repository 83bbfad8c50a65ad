/* How what a room means gets at the contents of its events, which stay on disk. */
#ifndef MEGCHAT_SRC_ROOM_CONTENT_READER_H
#define MEGCHAT_SRC_ROOM_CONTENT_READER_H

#include <jansson.h>

#include "src/base/buffer.h"

struct content_reader {
    /* The caller owns the result. NULL if there is none. */
    json_t *(*read)(void *context, uint32_t node);
    void *context;
    /* The quick way to a content that has just these two. They last until the next read. */
    bool (*read_box)(void *context, uint32_t node, struct span *key_id, struct span *ciphertext);
};

#endif
