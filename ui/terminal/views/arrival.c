#include "ui/terminal/views/arrival.h"

#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/terminal/views/rows.h"

#include <sodium.h>
#include <string.h>
#include <sys/param.h>

enum { TIME_COLUMNS = 6, NAME_COLUMNS = 16, KEY_COLUMNS = 7, TIMELESS_BELOW = 50 };

void arrival_clear(struct arrival *arrival)
{
    VEC_EACH (line, arrival->lines)
        sodium_memzero(*line, strlen(*line));
    string_list_free(&arrival->lines);
    meg_free(arrival->preview);
    buffer_free(&arrival->progress);
    *arrival = (struct arrival){0};
}

static void add_progress(struct buffer *out, const struct meg_progress *progress)
{
    if (progress->incoming > 0)
        buffer_printf(out, "Fetching the room: %u events to go", progress->incoming);
    else if (progress->stage == MEG_STARTING_TOR)
        buffer_printf(out, "Starting Tor: %u%%", (uint32_t)progress->done);
    else if (progress->stage == MEG_CALLING_TOR)
        buffer_add_text(out, "Calling through Tor, which can take minutes...");
    else
        buffer_add_text(out, "Fetching the room...");
}

bool arrival_follow(struct arrival *arrival, struct meg_task *join)
{
    struct meg_preview *preview = meg_preview(join);
    struct buffer progress = {0};
    add_progress(&progress, meg_progress(join));
    const bool has_changed =
        preview || strcmp(progress.bytes, buffer_text(&arrival->progress)) != 0;
    buffer_free(&arrival->progress);
    arrival->progress = progress;
    if (preview) {
        meg_free(arrival->preview);
        arrival->preview = preview;
    }
    return has_changed;
}

const char *arrival_name(const struct arrival *arrival)
{
    return arrival->preview && *arrival->preview->name ? arrival->preview->name : "a new room";
}

/* The piece of key at the name's end outlasts the cut. */
static void draw_sender(struct area *line, const struct meg_message *message, int32_t width)
{
    struct buffer nick = {0};
    text_add_visible(&nick, span_of(message->nick), false);
    draw_column(line, STYLE_FAINT | STYLE_BOLD, buffer_span(&nick), MAX(0, width - KEY_COLUMNS),
                true);
    draw_format(line, STYLE_FAINT, "%.*s", KEY_COLUMNS, message->sender.text);
    buffer_free(&nick);
}

/* It takes the rows off the bottom of the area. */
static void draw_message(struct area *area, const struct pane *lobby,
                         const struct meg_message *message)
{
    const int32_t time_width = area->width >= TIMELESS_BELOW ? TIME_COLUMNS : 0,
                  name_width = MIN(NAME_COLUMNS, area->width / 3),
                  margin = time_width + name_width + 3;
    struct buffer display = {0}, time = {0}, body = {0};
    struct meg_message shown = *message;
    buffer_printf(&body, "%s%s%s%s", *message->channel ? "#" : "", message->channel,
                  *message->channel ? ": " : "", message->body);
    shown.body = body.bytes;
    shown.body_length = body.length;
    text_add_visible(&display, span_of(message->display), false);
    clock_add_time(&time, "%H:%M", message->ts);
    struct block block =
        block_of(lobby, &(struct meg_line){.message = &shown, .display = buffer_text(&display)},
                 MAX(1, area->width - margin));
    for (uint32_t i = block.rows.count; i-- > 0 && area->height > 0;) {
        struct area line = area_take_bottom(area, 1), head = area_take_left(&line, margin);
        if (i == block.head) {
            draw_column(&head, STYLE_FAINT, buffer_span(&time), time_width, false);
            draw_sender(&head, message, name_width);
            draw_text(&head, STYLE_WARNING, " ?");
        }
        draw_text(&line, STYLE_PLAIN, block.rows.at[i].text);
    }
    block_free(&block);
    buffer_free(&display);
    buffer_free(&time);
    buffer_wipe(&body);
}

void arrival_draw(const struct arrival *arrival, const struct pane *lobby, struct area area)
{
    uint32_t count = 0;
    while (arrival->preview && arrival->preview->messages[count])
        count++;
    struct area note = area_take_bottom(&area, 1);
    draw_text(&note, STYLE_FAINT, "What you type is sent once you are in. /cancel gives up.");
    note = area_take_top(&area, count > 0);
    draw_text(&note, STYLE_WARNING,
              "? Not yet confirmed: the history behind these is still coming.");
    for (uint32_t i = arrival->lines.count; i-- > 0 && area.height > 0;) {
        struct area line = area_take_bottom(&area, 1);
        draw_text(&line, STYLE_WARNING, "to be sent: ");
        draw_format(&line, STYLE_PLAIN, "%s", arrival->lines.at[i]);
    }
    while (count > 0 && area.height > 0)
        draw_message(&area, lobby, arrival->preview->messages[--count]);
}
