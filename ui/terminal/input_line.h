/* What Enter does: sends the input line, or runs it. If that fails, the line stays as it was typed.
 */
#ifndef MEGCHAT_UI_TERMINAL_INPUT_LINE_H
#define MEGCHAT_UI_TERMINAL_INPUT_LINE_H

#include "ui/terminal/input_history.h"
#include "ui/terminal/workspace.h"

void input_line_enter(struct workspace *workspace);
/* Whether the text may hold a link, a token or a password. */
bool input_line_is_private(const char *text);

#endif
