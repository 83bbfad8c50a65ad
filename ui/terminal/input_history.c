#include "ui/terminal/input_history.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { MAX_HISTORY = 500 };

static void wipe_line(char *text)
{
    sodium_memzero(text, strlen(text));
    free(text);
}

void input_history_free(struct input_history *history)
{
    VEC_EACH (line, history->lines)
        wipe_line(line->text);
    VEC_FREE(history->lines);
    buffer_wipe(&history->unsent);
}

void input_history_rewind(struct input_history *history)
{
    history->at = history->lines.count;
}

void input_history_add(struct input_history *history, struct history_line line)
{
    const struct history_line *last =
        history->lines.count > 0 ? &history->lines.at[history->lines.count - 1] : NULL;
    if (last && !id_is_set(&last->message.event) && !id_is_set(&line.message.event) &&
        strcmp(last->text, line.text) == 0)
        wipe_line(line.text);
    else
        VEC_PUSH(history->lines, line);
    if (history->lines.count > MAX_HISTORY) {
        wipe_line(history->lines.at[0].text);
        VEC_REMOVE(history->lines, 0);
    }
    input_history_rewind(history);
}

void input_history_add_sent(struct input_history *history, const char *line, struct meg *client,
                            const struct sent_message *sent)
{
    struct meg_line **found = line_of(client, sent->room.text, &sent->event);
    const char *text = found ? found[0]->message->body : NULL,
               *body = text ? strstr(line, text) : NULL;
    /* The text may also stand in the command before it, as in "/me me". */
    for (const char *later = body; later && *later && (later = strstr(later + 1, text));)
        body = later;
    if (body)
        input_history_add(
            history, (struct history_line){copy_bytes(line, (size_t)(body - line)), *sent, false});
    meg_free(found);
}

/* False if its message is gone. */
static bool spell_out(const struct history_line *line, struct meg *client, struct buffer *out)
{
    buffer_splice(out, 0, out->length, span_of(line->text));
    if (!id_is_set(&line->message.event))
        return true;
    struct meg_line **found = line_of(client, line->message.room.text, &line->message.event);
    const bool is_there = found && !found[0]->message->unreadable;
    const char *body = is_there ? found[0]->message->body : "";
    /* A paste was no command, and must not come back as one. */
    if (out->length == 0 && body[0] == '/' && !strchr(body, '\n'))
        buffer_add_text(out, "/");
    buffer_add_text(out, body);
    meg_free(found);
    return is_there;
}

void input_history_recall(struct input_history *history, struct pane *pane, bool earlier)
{
    const uint32_t count = history->lines.count;
    if (editor_change_line(&pane->draft, earlier) || history->at == (earlier ? 0 : count))
        return;
    if (history->at == count)
        buffer_splice(&history->unsent, 0, history->unsent.length,
                      id_is_set(&pane->recalled.event) ? span_of("")
                                                       : buffer_span(&pane->draft.text));
    struct buffer text = {0};
    uint32_t at = history->at;
    do
        at += earlier ? -1U : 1;
    while (at < count && !spell_out(&history->lines.at[at], pane->client, &text));
    if (at <= count) {
        history->at = at;
        editor_set(&pane->draft, buffer_span(at == count ? &history->unsent : &text));
        pane->recalled = at == count ? (struct sent_message){0} : history->lines.at[at].message;
    }
    buffer_wipe(&text);
}
