/* A blank screen that asks for a passphrase, in place of all else. The rooms go on syncing. */
#ifndef MEGCHAT_UI_TERMINAL_VEIL_H
#define MEGCHAT_UI_TERMINAL_VEIL_H

#include "src/base/buffer.h"
#include "src/base/error.h"

#include <stdint.h>

struct veil_asking {
    /* Borrowed, as is the context. */
    const char *text;
    /* It is new, so it is typed twice. */
    bool is_new;
    /* Escape does not lift it. */
    bool is_binding;
    /* False has the veil show the error, and ask again. `subject` is the one given below. */
    bool (*take)(void *context, const char *subject, const char *passphrase, struct error *error);
    void *context;
    /* It is copied, and may be NULL. */
    const char *subject;
};

struct veil;

struct veil *veil_new(const struct veil_asking *asking);
/* It may be NULL. */
void veil_free(struct veil *veil);
bool veil_is_binding(const struct veil *veil);

enum veil_outcome { VEIL_STAYS, VEIL_LIFTS, VEIL_QUITS };
enum veil_outcome veil_key(struct veil *veil, int32_t key);
/* Draws and shows a whole frame. */
void veil_draw(const struct veil *veil);

#endif
