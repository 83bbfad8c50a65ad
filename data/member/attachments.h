/* The files that a room's messages carry: sending one, finding one, making space for one, and which
 * addresses are still to get the user's own. */
#ifndef MEGCHAT_DATA_MEMBER_ATTACHMENTS_H
#define MEGCHAT_DATA_MEMBER_ATTACHMENTS_H

#include "data/files/blob.h"
#include "data/replica/store.h"

/* The maker must have its last chunk. `text` may be NULL. */
bool attachment_send(struct store *store, const char *channel, struct blob_maker *maker,
                     const char *name, const char *text, struct event_id *written,
                     struct error *error);

/* Needs no key. Fails unless the event is a message of the room that has a file, and stands. */
bool attachment_find(struct store *store, const struct event_id *event, struct blob *blob,
                     struct error *error);

struct attachment {
    struct blob blob;
    struct file_key key;
    /* Safe to use: see file_add_safe_name. */
    char name[MAX_FILE_NAME_BYTES + 1];
};

bool attachment_read(struct store *store, const struct event_id *event,
                     struct attachment *attachment, struct error *error);

/* Call it before any of the file is stored. What the user has asked for needs no quota. */
bool attachment_reserve(struct store *store, const struct blob *blob, bool is_asked_for,
                        struct error *error);
/* Removes what there is of the file, and frees its share of the quota. */
bool attachment_release(struct store *store, const struct event_id *event, struct error *error);
/* Whether the quota has space for the file, or holds it already. */
bool attachment_fits(struct store *store, const struct blob *blob, struct error *error);

struct kept_file {
    struct event_id event;
    uint64_t size;
};

typedef VEC(struct kept_file) kept_file_list;
typedef VEC(struct event_id) event_id_list;

/* For a store elsewhere that has these of the room's files: how many bytes all its files may have.
 */
uint64_t attachments_allowance(struct store *store, const kept_file_list *files);
/* Adds the messages whose files are here, whole or in part. */
void attachments_add_held(const struct store *store, event_id_list *events);

bool attachments_may_be_owed(const struct store *store);
/* Adds the user's files that this address has not confirmed, if it is one of the room's. NULL
 * stands for any of them. */
void attachments_add_owed(struct store *store, const char *address, event_id_list *events);
bool attachment_is_owed(const struct store *store, const struct event_id *event);
bool attachment_note_kept(struct store *store, const struct event_id *event, const char *address,
                          struct error *error);

#endif
