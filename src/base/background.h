/* Work on a thread of its own, which its starter may walk away from at any time. */
#ifndef MEGCHAT_BASE_BACKGROUND_H
#define MEGCHAT_BASE_BACKGROUND_H

#include <stdbool.h>

struct background;

/* Runs at once, on this thread, if `is_quick`. `discard` gets the context, on either thread, once
 * the work is both done and released. */
struct background *background_start(void (*run)(void *context), void (*discard)(void *context),
                                    void *context, bool is_quick);
/* The context if the work is done, else NULL. */
void *background_result(struct background *background);
/* Never waits. It takes NULL too. */
void background_release(struct background *background);

#endif
