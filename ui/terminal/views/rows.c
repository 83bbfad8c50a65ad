#include "ui/terminal/views/rows.h"

#include "src/base/text.h"
#include "ui/terminal/screen/screen.h"
#include "ui/text/amounts.h"
#include "ui/text/glyphs.h"
#include "ui/text/markup.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

enum { NAMED_REACTORS = 3 };

/* Code is cut at the edge and not at a space, so it keeps its shape. */
static struct span take_code_line(struct span *text, int32_t width)
{
    struct span rest = *text;
    const struct span whole = span_take_line(&rest), line = glyphs_fit(whole, width);
    if (line.length == 0)
        return glyphs_take_line(text, width);
    *text = line.length == whole.length
                ? rest
                : (struct span){text->bytes + line.length, text->length - line.length};
    return line;
}

/* `full_width` is what a URL may take, rather than be broken. It takes the text. */
static void add_marked_rows(struct block *block, enum row_kind kind, struct marked_text *marked,
                            int32_t width, int32_t full_width)
{
    struct span rest = buffer_span(&marked->text);
    do {
        const char *marks = buffer_text(&marked->marks) + (rest.bytes - buffer_text(&marked->text));
        const int32_t url_width =
            *marks & MARKUP_URL
                ? glyphs_width((struct span){rest.bytes, strcspn(rest.bytes, " \n")})
                : 0;
        const bool sticks_out = url_width > width && url_width <= full_width,
                   is_code = *marks & MARKUP_BLOCK;
        if (sticks_out && block->rows.count == block->head)
            VEC_PUSH(block->rows, {kind, copy_string(""), NULL});
        const struct span line = is_code ? take_code_line(&rest, MAX(1, width - 1))
                                         : glyphs_take_line(&rest, sticks_out ? url_width : width);
        const enum row_kind own_kind = is_code ? ROW_CODE : kind;
        VEC_PUSH(block->rows, {sticks_out ? ROW_URL : own_kind, copy_bytes(line.bytes, line.length),
                               copy_bytes(marks, line.length)});
    } while (rest.length > 0);
    marked_text_free(marked);
}

/* The same for text without markup, which it empties. */
static void add_rows(struct block *block, enum row_kind kind, struct buffer *text, int32_t width,
                     int32_t full_width)
{
    struct marked_text marked = {0};
    markup_add(&marked, buffer_span(text), false);
    add_marked_rows(block, kind, &marked, width, full_width);
    buffer_truncate(text, 0);
}

/* Their names, or their number if they are many. */
static void add_senders(struct buffer *text, const struct meg_reaction *reaction)
{
    uint32_t count = 0;
    while (reaction->displays[count])
        count++;
    if (count > NAMED_REACTORS)
        buffer_printf(text, " %u", count);
    for (uint32_t i = 0; count <= NAMED_REACTORS && i < count; i++) {
        buffer_add_text(text, i > 0 ? ", " : " ");
        text_add_visible(text, span_of(reaction->displays[i]), false);
    }
}

static void add_reactions(struct buffer *text, const struct meg_message *message)
{
    for (const struct meg_reaction **each = message->reactions; *each; each++) {
        buffer_add_text(text, text->length ? " [" : "[");
        text_add_visible(text, span_of((*each)->text), false);
        add_senders(text, *each);
        buffer_add_text(text, "]");
    }
}

static void add_options(struct block *block, const struct pane *pane,
                        const struct meg_message *poll, int32_t width)
{
    const struct meg_id self = meg_whoami(pane->client);
    struct buffer text = {0};
    bool has_voted = false;
    for (uint32_t i = 0; poll->options[i]; i++) {
        const struct meg_reaction *option = poll->options[i];
        bool is_own = false;
        for (const char **voter = option->senders; *voter; voter++)
            is_own |= strcmp(*voter, self.text) == 0;
        buffer_printf(&text, "(%c) %u. ", is_own ? 'x' : ' ', i + 1);
        text_add_visible(&text, span_of(option->text), false);
        buffer_add_text(&text, option->senders[0] ? ":" : "");
        add_senders(&text, option);
        add_rows(block, ROW_ASIDE, &text, width, 0);
        has_voted |= is_own;
    }
    buffer_add_text(&text, "/vote NUMBER answers");
    if (!has_voted)
        add_rows(block, ROW_NOTICE, &text, width, 0);
    buffer_free(&text);
}

static void add_file(struct buffer *text, const struct meg_line *line)
{
    const struct meg_message *message = line->message;
    const size_t name_length = strlen(message->file_name);
    const bool body_names_it = text_starts_with(message->body, message->file_name) &&
                               (!message->body[name_length] || message->body[name_length] == ':');
    buffer_printf(text, "[file%s%s, ", body_names_it ? "" : " ",
                  body_names_it ? "" : message->file_name);
    if (line->uploaded) {
        buffer_add_text(text, "uploading ");
        amounts_add_progress(text, *line->uploaded, message->file_size);
    } else {
        amounts_add_size(text, message->file_size);
    }
    if (line->upload_problem)
        buffer_printf(text, ", to be had only while you are online, since it is not at %s",
                      line->upload_problem);
    buffer_add_text(text, "]");
}

/* Markup needs the lines of the message, which the quote has run together with ^J. */
static void add_quoted_text(struct buffer *out, const struct pane *pane,
                            const struct meg_line *line)
{
    const struct meg_id *target = &line->message->reply_to;
    struct meg_line **lines =
        strpbrk(line->quoted_text, "*_`^") ? line_of(pane->client, pane->id.text, target) : NULL;
    const struct meg_message *quoted = lines ? lines[0]->message : NULL;
    if (quoted && !quoted->unreadable && strcmp(quoted->type, MEG_MESSAGE_TYPE) == 0) {
        struct buffer body = {0};
        struct marked_text marked = {0};
        text_add_visible(&body, (struct span){quoted->body, quoted->body_length}, true);
        markup_add(&marked, buffer_span(&body), pane->settings->markup && !quoted->file_name);
        for (struct span rest = buffer_span(&marked.text); rest.length > 0;) {
            const struct span part = span_take_line(&rest);
            buffer_printf(out, "%.*s%s", (int)part.length, part.bytes, rest.length > 0 ? " " : "");
        }
        marked_text_free(&marked);
        buffer_wipe(&body);
    } else {
        buffer_add_text(out, line->quoted_text);
    }
    meg_free(lines);
}

static void add_message(struct block *block, const struct pane *pane, const struct meg_line *line,
                        int32_t width)
{
    const struct meg_message *message = line->message;
    const bool is_custom = strcmp(message->type, MEG_MESSAGE_TYPE) != 0,
               is_text = !is_custom && !message->unreadable;
    struct marked_text marked = {0};
    struct buffer text = {0};
    if (line->quoted_text) {
        buffer_printf(&text, "%s %s: ", screen_symbol("↱", ">"), line->quoted_display);
        add_quoted_text(&text, pane, line);
        VEC_PUSH(block->rows, {ROW_QUOTE, buffer_take(&text), NULL});
    }
    block->head = block->rows.count;
    if (message->is_emote || is_custom)
        buffer_printf(&text, "%s ", is_custom ? message->type : line->display);
    buffer_add_text(&text, message->is_by_replaced_key ? "(by a replaced key) " : "");
    buffer_add_text(&text, message->is_lasting ? "(lasting) " : "");
    buffer_add_text(&text, message->question ? "Poll: " : "");
    text_add_visible(&text,
                     message->question ? span_of(message->question)
                                       : (struct span){message->body, message->body_length},
                     true);
    markup_add(&marked, buffer_span(&text),
               pane->settings->markup && is_text && !message->file_name);
    buffer_truncate(&text, 0);
    if (message->is_edited)
        buffer_add_text(&text, " (edited)");
    if (message->is_pinned)
        buffer_add_text(&text, " (pinned)");
    if (message->is_undelivered)
        buffer_add_text(&text, " (not delivered)");
    markup_add(&marked, buffer_span(&text), false);
    buffer_truncate(&text, 0);
    add_marked_rows(block, is_text ? ROW_MESSAGE : ROW_UNREADABLE, &marked, width, pane->width);
    if (message->question)
        add_options(block, pane, message, width);
    if (message->file_name)
        add_file(&text, line);
    add_reactions(&text, message);
    if (text.length > 0)
        add_rows(block, ROW_ASIDE, &text, width, 0);
    buffer_free(&text);
}

struct block block_of(const struct pane *pane, const struct meg_line *line, int32_t width)
{
    struct block block = {0};
    struct buffer news = {0};
    if (line->message) {
        add_message(&block, pane, line, width);
    } else {
        buffer_add_text(&news, line->news);
        add_rows(&block, ROW_NOTICE, &news, width, pane->width);
    }
    buffer_free(&news);
    return block;
}

void block_free(struct block *block)
{
    VEC_EACH (row, block->rows) {
        free(row->text);
        free(row->marks);
    }
    VEC_FREE(block->rows);
}
