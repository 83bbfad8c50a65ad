#include "ui/terminal/input_line.h"

#include "src/base/text.h"
#include "ui/terminal/slash.h"
#include "ui/terminal/submit.h"

void input_line_enter(struct workspace *workspace)
{
    struct input_history *history = &workspace->history;
    struct pane *pane = workspace->pane;
    struct buffer line = {0};
    struct error error;
    struct span text = buffer_span(&pane->draft.text);
    while (text.length > 0 && text.bytes[text.length - 1] == '\n')
        text.length--;
    if (text_trim(text).length == 0)
        return;
    buffer_add(&line, text.bytes, text.length);
    editor_set(&pane->draft, span_of(""));
    input_history_rewind(history);
    /* A link holds a secret, so it is kept only if it was refused. */
    if (!strstr(line.bytes, "megchat:"))
        input_history_add(history, line.bytes);

    /* Several lines are text, whatever they start with; but a pasted link may be wrapped. */
    const bool is_escaped = text_starts_with(line.bytes, "//");
    const bool is_command =
        line.bytes[0] == '/' && !is_escaped && pane->draft_kind != DRAFT_EDIT &&
        (!strchr(line.bytes, '\n') || text_starts_with(line.bytes, "/join megchat:"));
    struct link link;
    if (!is_command && link_parse(buffer_span(&line), &link, &error)) {
        link_free(&link);
        editor_insert(&pane->draft, span_of("/join "));
        editor_insert(&pane->draft, text_trim(buffer_span(&line)));
        flash_show(&workspace->flash, STYLE_WARNING,
                   "That is an invitation. Enter joins its room; /send would post it in this one.");
    } else if (is_command) {
        /* Up brings back a mistyped command. Words that were to be sent stay in sight. */
        const bool carries_text =
            text_starts_with(line.bytes, "/me ") || text_starts_with(line.bytes, "/msg ") ||
            text_starts_with(line.bytes, "/reply ") || text_starts_with(line.bytes, "/send ") ||
            text_starts_with(line.bytes, "/edit ");
        const bool ok = slash_run(workspace, line.bytes + 1);
        if (!ok)
            input_history_add(history, line.bytes);
        if (!ok && carries_text)
            editor_set(&workspace->pane->draft, buffer_span(&line));
    } else if (!submit_message(workspace, span_of(line.bytes + is_escaped), false, &error)) {
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
        if (pane->store)
            editor_set(&pane->draft, buffer_span(&line));
    }
    buffer_wipe(&line);
}
