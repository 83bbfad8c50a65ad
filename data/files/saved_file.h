/* A file that is written for the user. It gets its name only once it is whole, and never takes the
 * place of another. */
#ifndef MEGCHAT_FILES_SAVED_FILE_H
#define MEGCHAT_FILES_SAVED_FILE_H

#include "src/base/buffer.h"
#include "src/base/error.h"

struct saved_file {
    int fd;
    /* Both are empty for a descriptor that was handed in. */
    struct buffer path, temporary;
    /* If the name is taken, it gets a number. */
    bool may_rename;
    /* It does not go by `temporary`. */
    bool is_nameless;
};

/* `place` is a folder, or the path that the file is to have. NULL stands for `downloads`, which is
 * made if need be, and is the user's download folder if it is empty. Free it whatever the result.
 */
bool saved_file_open(struct saved_file *file, const char *place, const char *downloads,
                     const char *name, struct error *error);
bool saved_file_add(struct saved_file *file, struct span bytes, struct error *error);
bool saved_file_finish(struct saved_file *file, struct error *error);
/* Removes it unless it was finished. */
void saved_file_free(struct saved_file *file);

#endif
