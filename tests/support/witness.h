/* Watches what one person sees, and checks the promises that hold after any race. Each check fails
 * with words that name its promise. */
#ifndef MEGCHAT_TESTS_SUPPORT_WITNESS_H
#define MEGCHAT_TESTS_SUPPORT_WITNESS_H

#include "tests/support/device.h"

/* Zeroed to start with. */
struct witness {
    VEC(struct event_id) shown, erased, written;
    /* The IDs in the first two lists. */
    struct map in_shown, in_erased;
};

void witness_free(struct witness *witness);
/* A message that was shown stays shown, unless it is deleted or hidden or its sender is banned; and
 * what was erased stays erased. */
bool witness_look(struct witness *witness, struct device *device, struct error *error);
/* The reader counts the writer as a member, and shows each message in `written`. */
bool witness_is_heard(const struct witness *witness, const struct device *writer,
                      struct device *reader, struct error *error);
/* None of the writer's messages is locked to the reader. */
bool witness_can_read(const struct device *writer, struct device *reader, struct error *error);
/* Admits all whom the moderator knows to be waiting, and `also` if that user is told to wait. */
void witness_admit(struct device *moderator, struct device *also);

#endif
