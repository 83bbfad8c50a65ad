#include "ui/terminal/views/thread.h"

#include "src/base/clock.h"
#include "src/base/text.h"

#include <sys/param.h>

enum { MAX_MESSAGES = 1000, DEEPEST_INDENT = 6 };

static void add_message(const struct meg_line *line, bool is_marked, struct buffer *out)
{
    const size_t indent = 2 * (size_t)MIN(line->depth, DEEPEST_INDENT);
    const struct meg_message *message = line->message;
    struct buffer body = {0};
    buffer_repeat(out, " ", indent);
    buffer_printf(out, "%s%s", is_marked ? "> " : "  ", line->display);
    clock_add_time(out, ", %a %H:%M\n", line->ts);
    if (message) {
        text_add_visible(&body, (struct span){message->body, message->body_length}, true);
        buffer_add_text(&body, message->is_edited ? " (edited)" : "");
    } else {
        buffer_add_text(&body, line->news);
    }
    for (struct span rest = buffer_span(&body); rest.length > 0;) {
        const struct span row = span_take_line(&rest);
        buffer_printf(out, "%*s    %.*s\n", (int)indent, "", (int)row.length, row.bytes);
    }
    buffer_wipe(&body);
}

bool thread_add_text(const struct pane *pane, const struct meg_id *event, struct buffer *out)
{
    struct meg_line **lines;
    const enum meg_code code =
        meg_thread(pane->client, pane->id.text, event->text, MAX_MESSAGES + 1, &lines);
    for (uint32_t i = 0; code == MEG_OK && lines[i]; i++) {
        if (i < MAX_MESSAGES)
            add_message(lines[i], id_equals(&lines[i]->id, event), out);
        else
            buffer_printf(out, "Only the first %d messages of this thread are shown.\n",
                          MAX_MESSAGES);
    }
    meg_free(lines);
    return code != MEG_RUNNING;
}
