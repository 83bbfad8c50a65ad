#include "ui/terminal/views/results.h"
#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/views/follower.h"
#include "ui/terminal/views/pager.h"
#include "ui/text/glyphs.h"

#include <stdlib.h>
#include <sys/param.h>

enum { WIDE_FROM = 70 };

struct results {
    struct meg *client;
    /* NULL once it is over. */
    struct meg_task *search;
    const char *if_none;
    /* Their text is read at each frame, so that what is deleted goes. */
    VEC(struct hit) hits;
    /* Its `top` is the chosen row. */
    struct pager cursor;
    int32_t top;
};

struct results *results_new(struct meg *client, struct meg_task *search, const char *if_none)
{
    struct results *results = NEW(struct results);
    *results = (struct results){.client = client, .search = search, .if_none = if_none};
    return results;
}

static void stop(struct results *results)
{
    if (results->search)
        meg_cancel(results->search);
    results->search = NULL;
}

void results_free(struct results *results)
{
    if (!results)
        return;
    stop(results);
    VEC_FREE(results->hits);
    free(results);
}

void results_add(struct results *results, const struct meg_message *message)
{
    VEC_PUSH(results->hits, {message->room, message->id});
}

static void search_on(struct results *results, int64_t wanted)
{
    const int64_t pause_at = system_clock.steady(&system_clock) + SLICE_MS;
    while (results->search && results->hits.count < wanted) {
        const bool goes_on = meg_poll(results->search) == MEG_RUNNING;
        struct meg_message *match = meg_found(results->search);
        if (match)
            results_add(results, match);
        meg_free(match);
        if (!goes_on)
            stop(results);
        if (system_clock.steady(&system_clock) >= pause_at) {
            terminal_loop_redraw_in(0);
            break;
        }
    }
    results->cursor.top = MAX(0, MIN(results->cursor.top, (int32_t)results->hits.count - 1));
}

static void draw_part(struct area *line, uint32_t style, struct buffer *text, int32_t most)
{
    struct buffer visible = {0};
    text_add_visible(&visible, buffer_span(text), false);
    draw_column(line, style, buffer_span(&visible), MIN(glyphs_width(buffer_span(&visible)), most),
                false);
    draw_text(line, style, " ");
    buffer_wipe(&visible);
    buffer_wipe(text);
}

static void draw_hit(const struct results *results, const struct hit *hit, bool is_chosen,
                     struct area line)
{
    struct meg_line **lines = line_of(results->client, hit->room.text, &hit->event);
    const uint32_t style = is_chosen ? STYLE_REVERSE : STYLE_PLAIN;
    const int32_t width = line.width;
    struct buffer text = {0};
    draw_fill(line, style, " ");
    draw_text(&line, style, is_chosen ? screen_symbol("▸", ">") : " ");
    if (!lines) {
        draw_text(&line, style | STYLE_FAINT, "(no longer here)");
        return;
    }
    const struct meg_message *message = lines[0]->message;
    clock_add_time(&text, width >= WIDE_FROM ? "%Y-%m-%d %H:%M" : "%m-%d", message->ts);
    draw_part(&line, style | STYLE_FAINT, &text, width);
    buffer_printf(&text, "%s%s%s", width < WIDE_FROM && *message->channel ? "" : message->room_name,
                  *message->channel ? "#" : "", message->channel);
    draw_part(&line, style | (is_chosen ? 0 : STYLE_ACCENT), &text, width / 4);
    buffer_printf(&text, "<%s>", lines[0]->display);
    draw_part(&line, style | STYLE_BOLD, &text, width / 4);
    if (message->file_name && !text_starts_with(message->body, message->file_name))
        buffer_printf(&text, "[%s] ", message->file_name);
    for (struct span rest = {message->body, message->body_length}; rest.length > 0;) {
        const struct span row = span_take_line(&rest);
        buffer_add(&text, row.bytes, row.length);
        buffer_add_text(&text, rest.length > 0 ? " " : "");
    }
    draw_part(&line, style, &text, line.width);
    if (lines[0]->is_provisional)
        terminal_loop_redraw_in(0);
    meg_free(lines);
}

/* Those near the screen whose message was deleted, or has expired. */
static void drop_the_gone(struct results *results, int32_t height)
{
    for (int32_t at = MAX(0, results->cursor.top - height);
         at < MIN((int32_t)results->hits.count, results->cursor.top + height);) {
        const struct hit *hit = &results->hits.at[at];
        struct meg_line **lines = line_of(results->client, hit->room.text, &hit->event);
        if (lines) {
            at++;
        } else {
            VEC_REMOVE(results->hits, (uint32_t)at);
            results->cursor.top -= at < results->cursor.top;
        }
        meg_free(lines);
    }
}

bool results_draw(struct results *results, struct area area)
{
    results->cursor.page = area.height;
    drop_the_gone(results, area.height);
    search_on(results, (int64_t)results->cursor.top + area.height + 1);
    const int32_t chosen = results->cursor.top, count = (int32_t)results->hits.count;
    results->top = MAX(MIN(results->top, chosen), chosen - area.height + 1);
    int32_t row = 0;
    for (; row < area.height && results->top + row < count; row++)
        draw_hit(results, &results->hits.at[results->top + row], results->top + row == chosen,
                 area_row(area, row));
    struct area rest = area_row(area, row);
    if (results->search)
        draw_text(&rest, STYLE_FAINT, " Searching...");
    else if (count == 0)
        draw_format(&rest, STYLE_PLAIN, " %s", results->if_none);
    return results->top + row < count;
}

bool results_key(struct results *results, int32_t key)
{
    const bool is_own = pager_key(&results->cursor, key);
    search_on(results, (int64_t)results->cursor.top + 1);
    return is_own;
}

struct hit results_chosen(struct results *results)
{
    search_on(results, 1);
    return results->hits.count > 0 ? results->hits.at[results->cursor.top] : (struct hit){0};
}
