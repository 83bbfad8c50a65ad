/* A preview as meg.h gives it out. */
#ifndef MEGCHAT_LIB_WORDS_PREVIEW_WORDS_H
#define MEGCHAT_LIB_WORDS_PREVIEW_WORDS_H

#include "data/replica/store.h"
#include "lib/meg.h"
#include "src/room/preview.h"

/* It leaves out those whom the user ignores. The caller frees it with meg_free. */
struct meg_preview *preview_words_describe(const struct store *store,
                                           const struct preview *preview);

#endif
