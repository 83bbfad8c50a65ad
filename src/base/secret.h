/* Space for keys of 32 bytes, in pages that stay out of swap and core dumps as far as the system
 * allows. Keys share pages, since a user may lock only a few MiB. Any thread may call these. */
#ifndef MEGCHAT_SRC_BASE_SECRET_H
#define MEGCHAT_SRC_BASE_SECRET_H

#include <stdint.h>

enum { SECRET_BYTES = 32 };

/* Zeroed. */
void *secret_new(void);
/* Wipes it. It may be NULL. */
void secret_free(void *secret);

#endif
