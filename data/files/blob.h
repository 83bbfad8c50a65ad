/* An attached file as it is stored and sent: encrypted, in the format of file_box.h, under its
 * event's ID. No descriptor stays open between calls. Any thread may use one of these structs. */
#ifndef MEGCHAT_FILES_BLOB_H
#define MEGCHAT_FILES_BLOB_H

#include "data/files/disk.h"
#include "src/meg/id.h"
#include "src/room/file_box.h"

struct blob {
    struct disk *disk;
    struct event_id event;
    struct file_label label;
};

struct byte_range {
    uint64_t offset, length;
};

enum blob_result { BLOB_GOES_ON, BLOB_WHOLE, BLOB_FALSE, BLOB_NOT_STORED };

/* Zeroed to start with. The caller frees the list. */
struct blob_check {
    struct buffer list;
    uint32_t chunk;
};

bool blob_is_whole(const struct blob *blob);
/* Whole, and not written to since it was made or checked. */
bool blob_is_untouched(const struct blob *blob);
/* Checks the next part of a whole one against its hash, and removes one that is false. */
enum blob_result blob_check(const struct blob *blob, struct blob_check *check);
/* Adds a part of a whole one. */
bool blob_read(const struct blob *blob, struct byte_range range, struct buffer *out,
               struct error *error);
/* Removes it, whole or not. */
void blob_remove(struct disk *disk, const struct event_id *event);
/* Adds the names that it may have. */
void blob_add_names(const struct event_id *event, string_list *names);

/* Adds the plaintext of one chunk. A copy that has rotted is removed, so that it is fetched again.
 */
bool blob_open_chunk(const struct blob *blob, const struct file_key *key, uint32_t chunk,
                     struct buffer *out, struct error *error);

/* Takes one in from elsewhere: the list first, then the chunks that an earlier try has not left.
 * Only what matches its hash reaches the disk, so two processes may do this at once. */
struct blob_writer;

struct blob_writer *blob_writer_new(const struct blob *blob);
void blob_writer_free(struct blob_writer *writer);
/* What is to be added next. */
struct byte_range blob_writer_wanted(const struct blob_writer *writer);
uint64_t blob_writer_bytes_done(const struct blob_writer *writer);

/* The bytes must be a start of what is wanted. Only BLOB_GOES_ON allows another call. */
enum blob_result blob_writer_add(struct blob_writer *writer, struct span bytes,
                                 struct error *error);

/* Makes one from plaintext, under a new key. */
struct blob_maker {
    struct disk *disk;
    char temporary[48];
    struct file_key key;
    /* The hash is set by the last chunk. */
    struct file_label label;
    struct buffer list, sealed;
};

struct blob_maker blob_maker_new(struct disk *disk);
/* A chunk of less than CHUNK_BYTES, even of none, is the last. */
bool blob_maker_add(struct blob_maker *maker, struct span chunk, struct error *error);
bool blob_maker_place(struct blob_maker *maker, const struct event_id *event, struct error *error);
/* Removes the file unless it was placed. */
void blob_maker_free(struct blob_maker *maker);

#endif
