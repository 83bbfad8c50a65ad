#include "ui/terminal/input_history.h"

enum { MAX_HISTORY = 500 };

void input_history_free(struct input_history *history)
{
    string_list_wipe(&history->lines);
    buffer_wipe(&history->unsent);
}

void input_history_rewind(struct input_history *history)
{
    history->at = history->lines.count;
}

void input_history_add(struct input_history *history, const char *line)
{
    if (history->lines.count == 0 || strcmp(history->lines.at[history->lines.count - 1], line) != 0)
        VEC_PUSH(history->lines, copy_string(line));
    if (history->lines.count > MAX_HISTORY) {
        free(history->lines.at[0]);
        VEC_REMOVE(history->lines, 0);
    }
    history->at = history->lines.count;
}

void input_history_recall(struct input_history *history, struct editor *draft, bool earlier)
{
    if (editor_change_line(draft, earlier) || history->at == (earlier ? 0 : history->lines.count))
        return;
    if (history->at == history->lines.count)
        buffer_splice(&history->unsent, 0, history->unsent.length, buffer_span(&draft->text));
    history->at += earlier ? -1U : 1;
    editor_set(draft, history->at == history->lines.count
                          ? buffer_span(&history->unsent)
                          : span_of(history->lines.at[history->at]));
}
