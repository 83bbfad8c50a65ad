#include "ui/commands/transcript.h"
#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/text/amounts.h"

#include <string.h>

enum { PAGE = 64, INDENT = 8 };

static uint32_t count_senders(const struct meg_reaction *reaction)
{
    uint32_t count = 0;
    while (reaction->senders[count])
        count++;
    return count;
}

void transcript_add_extras(struct buffer *line, const struct meg_message *message)
{
    if (message->file_name) {
        buffer_printf(line, " [file %s, ", message->file_name);
        amounts_add_size(line, message->file_size);
        buffer_add_text(line, "]");
    }
    if (message->is_edited)
        buffer_add_text(line, " (edited)");
    if (message->is_lasting)
        buffer_add_text(line, " (lasting)");
    if (message->is_by_replaced_key)
        buffer_add_text(line, " (by a replaced key)");
    if (message->is_pinned)
        buffer_add_text(line, " (pinned)");
    if (message->is_undelivered)
        buffer_add_text(line, " (not delivered)");
    else if (message->is_void)
        buffer_add_text(line, " (crossed a removal)");
    for (const struct meg_reaction **each = message->options; message->question && *each; each++)
        buffer_printf(line, " [%s: %u]", (*each)->text, count_senders(*each));
    for (const struct meg_reaction **each = message->reactions; *each; each++)
        buffer_printf(line, " [%s %u]", (*each)->text, count_senders(*each));
}

/* Further lines are indented, so that none can pass for a message of its own. */
static void write_line(const struct meg_line *line, FILE *file)
{
    const struct meg_message *message = line->message;
    struct buffer text = {0}, visible = {0};
    clock_add_time(&text, "%H:%M ", line->ts);
    if (message) {
        if (*message->channel)
            buffer_printf(&text, "#%s ", message->channel);
        buffer_printf(&text, message->is_emote ? "* %s " : "<%s> ", line->display);
        if (line->quoted_display)
            buffer_printf(&text, "(to %s) ", line->quoted_display);
        buffer_add(&text, message->body, message->body_length);
        transcript_add_extras(&text, message);
    } else {
        buffer_printf(&text, "-- %s", line->news);
    }
    text_add_visible(&visible, buffer_span(&text), true);
    int indent = 0;
    for (struct span rest = buffer_span(&visible); rest.length > 0; indent = INDENT) {
        const struct span row = span_take_line(&rest);
        fprintf(file, "%*s%.*s\n", indent, "", (int)row.length, row.bytes);
    }
    buffer_wipe(&text);
    buffer_wipe(&visible);
}

static void write_day(struct buffer *last, int64_t ts, FILE *file)
{
    struct buffer day = {0};
    clock_add_time(&day, "%A %Y-%m-%d", ts);
    if (strcmp(buffer_text(&day), buffer_text(last)) != 0)
        fprintf(file, "%s%s\n", last->length > 0 ? "\n" : "", buffer_text(&day));
    buffer_free(last);
    *last = day;
}

enum meg_code transcript_write(struct meg *meg, const char *room, const char *after, int64_t since,
                               FILE *file)
{
    struct meg_id last = {""};
    struct buffer day = {0};
    enum meg_code code = MEG_OK;
    snprintf(last.text, sizeof last.text, "%s", after ? after : "");
    for (bool has_more = true; has_more && code == MEG_OK && !ferror(file);) {
        struct meg_line **page;
        uint32_t i = 0;
        code = meg_lines(meg, room, last.text[0] ? last.text : NULL, PAGE, &page);
        for (; page && page[i] && !page[i]->is_provisional; i++) {
            if (page[i]->ts >= since && strcmp(page[i]->id.text, last.text) != 0) {
                write_day(&day, page[i]->ts, file);
                write_line(page[i], file);
            }
            last = page[i]->id;
        }
        has_more = i == PAGE || (page && page[i]);
        meg_free(page);
    }
    buffer_free(&day);
    return code;
}
