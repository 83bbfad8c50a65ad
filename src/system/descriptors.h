/* Making and closing descriptors. The caller owns each that is made, and exec closes it. A failure
 * returns false or -1, and sets errno. */
#ifndef MEGCHAT_SYSTEM_DESCRIPTORS_H
#define MEGCHAT_SYSTEM_DESCRIPTORS_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>

/* Makes the call again for as long as a signal interrupts it. */
#define SYSTEM_RETRY(call)                                                                         \
    __extension__({                                                                                \
        __typeof__(call) result_;                                                                  \
        do                                                                                         \
            result_ = (call);                                                                      \
        while (result_ == -1 && errno == EINTR);                                                   \
        result_;                                                                                   \
    })

/* Marks a new descriptor to close on exec, and returns it. It passes -1 on. A program that another
 * thread starts just before this inherits the descriptor. */
int system_adopt(int fd, bool is_blocking);
bool system_pipe(int ends[2], bool is_blocking);
/* An empty file without a name: in memory where the system can, else in the temporary folder. */
int system_scratch_file(const char *label);
/* A descriptor from which a few KiB can be read once. They never reach a disk. */
int system_secret_input(const char *label, const void *bytes, size_t length);

/* These two are for a child, after fork. */
void system_close_from(int first);
void system_close_all_but(int kept);

#endif
