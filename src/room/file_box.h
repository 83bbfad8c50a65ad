/* The format of an attached file: chunks, each encrypted on its own, and then the list of their
 * hashes. The event names the hash of that list. docs/formats.md gives the construction. */
#ifndef MEGCHAT_ROOM_FILE_BOX_H
#define MEGCHAT_ROOM_FILE_BOX_H

#include "src/base/buffer.h"
#include "src/base/limits.h"
#include "src/base/table.h"

#include <jansson.h>

#define FILE_MSGTYPE "m.file"
#define MAX_FILE_BYTES ((uint64_t)MAX_FILE_MIB * MIB)

enum {
    CHUNK_BYTES = 64 * KIB,
    CHUNK_TAG_BYTES = 16,
    SEALED_CHUNK_BYTES = CHUNK_BYTES + CHUNK_TAG_BYTES
};

/* What an event says of its file in the clear. */
struct file_label {
    uint8_t hash[KEY_BYTES];
    /* Before encryption. */
    uint64_t size;
};

struct file_key {
    uint8_t bytes[KEY_BYTES];
};

/* From and for the member "file" of an event's content. */
bool file_label_read(const json_t *member, struct file_label *label);
json_t *file_label_json(const struct file_label *label);

/* The last chunk is never full, so there is at least one. */
uint32_t file_chunk_count(const struct file_label *label);
/* Where the chunks end and the list starts; and where that ends. */
uint64_t file_list_offset(const struct file_label *label);
uint64_t file_stored_size(const struct file_label *label);
size_t file_sealed_chunk_size(const struct file_label *label, uint32_t chunk);

void file_seal_chunk(const struct file_key *key, uint32_t chunk, struct span plain,
                     struct buffer *out);
bool file_open_chunk(const struct file_key *key, uint32_t chunk, struct span sealed,
                     struct buffer *out);

/* Adds a name that is only a name: it has no folder, is not hidden, passes for no option, and
 * cannot steer a terminal. */
void file_add_safe_name(struct buffer *out, struct span name);

#endif
