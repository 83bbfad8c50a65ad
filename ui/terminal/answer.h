/* Reads the answer to a question. A `y` may be the start of a word that is meant for the input
 * line, so it counts only once Enter or a pause shows that it stands alone. */
#ifndef MEGCHAT_UI_TERMINAL_ANSWER_H
#define MEGCHAT_UI_TERMINAL_ANSWER_H

#include "ui/terminal/workspace.h"

/* These need MODE_ASKING. False if the key has ended the question and is still to be handled. */
bool answer_key(struct workspace *workspace, int32_t key);
/* Whether what is typed would be a yes if nothing followed. */
bool answer_is_pending(const struct workspace *workspace);
void answer_settle(struct workspace *workspace);

#endif
