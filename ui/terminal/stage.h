/* Which view fills the window, and what it holds unless it is the chat. */
#ifndef MEGCHAT_UI_TERMINAL_STAGE_H
#define MEGCHAT_UI_TERMINAL_STAGE_H

#include "ui/terminal/screen/screen.h"
#include "ui/terminal/views/pane.h"
#include "ui/terminal/views/results.h"

enum view {
    VIEW_CHAT,
    VIEW_GRAPH,
    VIEW_WIDTH,
    VIEW_PEERS,
    VIEW_THREAD,
    VIEW_PAGER,
    VIEW_RESULTS,
    VIEW_BARE
};

struct stage;

struct stage *stage_new(void);
void stage_free(struct stage *stage);

enum view stage_view(const struct stage *stage);
/* For the title bar; NULL if the view has no name. */
const char *stage_title(const struct stage *stage);

/* It borrows the pane until the view is next set. A thread is that of the selected message. */
void stage_set(struct stage *stage, struct pane *pane, enum view view);
/* The text must be visible, but for its line feeds. The title is borrowed. */
void stage_show_text(struct stage *stage, struct pane *pane, const char *title, struct span text);
/* It takes the results, and borrows the title. */
void stage_show_results(struct stage *stage, struct pane *pane, const char *title,
                        struct results *results);
/* Empty unless the view is of results. */
struct hit stage_chosen(const struct stage *stage);
/* Of that message, for the terminal to lay out: its text, or a program's picture of its file.
 * A picture may be of no message. */
void stage_show_bare(struct stage *stage, struct pane *pane, const struct meg_id *message,
                     struct span text, bool is_picture);
/* Goes back to the chat if the message that the view is of has gone. */
void stage_drop_if_gone(struct stage *stage);

/* These are not for the chat. False if the key is not the view's own. */
bool stage_key(struct stage *stage, int32_t key);
/* Whether keys go into the explorer's search or its filter. */
bool stage_is_typing(const struct stage *stage);
/* Returns whether there is more below. VIEW_BARE takes the whole frame, and shows it. */
bool stage_draw(struct stage *stage, struct area area);

#endif
