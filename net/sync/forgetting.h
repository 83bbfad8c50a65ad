/* Sees that messages expire and keys are destroyed on time, in rooms where nothing else happens. */
#ifndef MEGCHAT_NET_SYNC_FORGETTING_H
#define MEGCHAT_NET_SYNC_FORGETTING_H

#include "net/sync/wire/context.h"

/* Both keep `*due_at`, by the steady clock, and ask for a tick by then. */
void forgetting_heed(struct sync_context *context, const struct store *store, int64_t *due_at);
void forgetting_tend(struct sync_context *context, int64_t *due_at);

#endif
