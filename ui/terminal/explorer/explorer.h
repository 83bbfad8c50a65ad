/* The graph explorer, for a live room or a room of a dump. */
#ifndef MEGCHAT_UI_TERMINAL_EXPLORER_EXPLORER_H
#define MEGCHAT_UI_TERMINAL_EXPLORER_EXPLORER_H

#include "ui/graph/outline.h"
#include "ui/terminal/screen/screen.h"

struct explorer;

/* Starts at this place in a live room's order, or at the newest for NONE. */
struct explorer *explorer_new(struct subject subject, uint32_t place, struct error *error);
void explorer_free(struct explorer *explorer);
void explorer_draw(struct explorer *explorer, struct area area);
/* False if the key closes it. */
bool explorer_key(struct explorer *explorer, int32_t key);
/* Of a dump, it is whole from the start. */
struct outline *explorer_outline(const struct explorer *explorer);
/* Whether keys go into its search or its filter. */
bool explorer_is_typing(const struct explorer *explorer);

#endif
