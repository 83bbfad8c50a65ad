#include "ui/graph/report_text.h"

#include "src/base/clock.h"
#include "src/base/text.h"
#include "ui/graph/set_aside.h"
#include "ui/text/amounts.h"
#include "ui/text/glyphs.h"
#include "ui/text/plot.h"

enum {
    CHART_ROWS = 5,
    AXIS_COLUMNS = 7,
    NAME_COLUMNS = 28,
    /* So many come before the other sections. */
    FIRST_EXTREMITIES = 5,
    NAMED_SENDERS = 5,
    SVG_COLUMNS = 106,
    SVG_LINE = 17,
    SVG_MARGIN = 14,
    SVG_LISTED = 1000,
};

#define MINUTE "%Y-%m-%d %H:%M"

struct writing {
    struct buffer *out;
    struct subject subject;
    const struct report *report;
    struct report_layout layout;
};

int64_t report_present(struct subject subject, const struct report *report)
{
    return subject.view ? system_clock.wall(&system_clock) : report->latest_ts;
}

tally_list report_by_server(struct subject subject, const tally_list *senders)
{
    if (!subject.dump)
        return (tally_list){0};
    uint32_t *counts = allocate(subject.dump->servers.all.count, sizeof *counts);
    VEC_EACH (tally, *senders)
        counts[subject.dump->server_of.at[tally->sender]] += tally->count;
    counts[0] = 0;
    const tally_list servers = tally_list_of(counts, subject.dump->servers.all.count);
    free(counts);
    return servers;
}

static void add_id(const struct writing *writing, uint32_t vertex)
{
    subject_add_visible_id(writing->subject,
                           writing->report->outline->dag.vertices.at[vertex].source, true,
                           writing->out);
}

static int64_t ts_of(const struct writing *writing, uint32_t vertex)
{
    return report_time_of(writing->report, vertex);
}

/* A table of edges has no times. */
static bool is_dated(const struct writing *writing)
{
    return !writing->subject.dump || writing->report->latest_ts != 0 ||
           ts_of(writing, writing->report->widest) != 0;
}

static void add_time(const struct writing *writing, const char *format, int64_t ts)
{
    if (is_dated(writing))
        clock_add_time(writing->out, format, ts);
}

static void add_plot(const struct writing *writing)
{
    const struct report *report = writing->report;
    const uint32_t count = report->history.count,
                   columns =
                       MIN(count, (uint32_t)MAX(1, writing->layout.columns - AXIS_COLUMNS - 1)),
                   most = MAX(2, report->peak);
    index_list peaks = {0};
    VEC_RESIZE(peaks, columns);
    for (uint32_t i = 0; i < count; i++)
        peaks.at[i * columns / count] =
            MAX(peaks.at[i * columns / count], report->history.at[i].peak);
    for (uint32_t row = CHART_ROWS; row-- > 0;) {
        if (row + 1 == CHART_ROWS)
            buffer_printf(writing->out, " %*u ", AXIS_COLUMNS - 2, most);
        else
            buffer_repeat(writing->out, " ", AXIS_COLUMNS);
        plot_add_bars(writing->out, &peaks, most, row, CHART_ROWS, writing->layout.ascii);
        buffer_add_text(writing->out, "\n");
    }
    VEC_FREE(peaks);
}

static void add_history(const struct writing *writing)
{
    const struct report *report = writing->report;
    buffer_printf(writing->out, "Width over all %u event%s", report->counts.events,
                  text_plural(report->counts.events));
    add_time(writing, ", from %Y-%m-%d", ts_of(writing, 0));
    buffer_printf(writing->out, "; at most %u", report->peak);
    add_time(writing, ", on " MINUTE, ts_of(writing, report->widest));
    buffer_add_text(writing->out, "\n");
    if (writing->layout.has_plot)
        add_plot(writing);
}

static void add_extremities(const struct writing *writing, const index_list *extremities,
                            uint32_t first, uint32_t end)
{
    const struct report *report = writing->report;
    const int32_t name_columns =
        MIN(writing->subject.dump ? NAME_COLUMNS : NAME_COLUMNS / 2, writing->layout.columns / 3);
    struct caption caption = {0};
    struct buffer line = {0}, age = {0};
    for (uint32_t i = first; i < end; i++) {
        const uint32_t vertex = extremities->at[i];
        subject_caption(writing->subject, &report->outline->dag.vertices.at[vertex], &caption);
        buffer_truncate(&age, 0);
        amounts_add_duration(&age,
                             report_present(writing->subject, report) - ts_of(writing, vertex));
        buffer_truncate(&line, 0);
        buffer_printf(&line, "  %-11s %s", buffer_text(&caption.id), buffer_text(&caption.sender));
        buffer_repeat(&line, " ",
                      (size_t)MAX(0, name_columns - glyphs_width(buffer_span(&caption.sender))));
        if (is_dated(writing))
            buffer_printf(&line, " %7s %s", age.bytes, writing->subject.dump ? "old" : "ago");
        buffer_printf(&line, "  %s", buffer_text(&caption.text));
        while (line.bytes[line.length - 1] == ' ' && line.length > 1)
            buffer_truncate(&line, line.length - 1);
        const struct span shown = glyphs_fit(buffer_span(&line), writing->layout.columns);
        buffer_printf(writing->out, "%.*s\n", (int)shown.length, shown.bytes);
    }
    caption_free(&caption);
    buffer_free(&line);
    buffer_free(&age);
}

static void add_tallies(const struct writing *writing, const tally_list *list, bool are_servers)
{
    for (uint32_t i = 0; i < MIN(list->count, NAMED_SENDERS); i++) {
        buffer_add_text(writing->out, i > 0 ? ", " : "");
        if (are_servers)
            text_add_visible(writing->out,
                             span_of(subject_server_name(writing->subject, list->at[i].sender)),
                             false);
        else if (writing->subject.dump && list->at[i].sender == 0)
            buffer_add_text(writing->out, "(no sender)");
        else
            subject_add_user(writing->subject, list->at[i].sender, writing->out);
        buffer_printf(writing->out, " %u", list->at[i].count);
    }
    if (list->count > NAMED_SENDERS)
        buffer_printf(writing->out, " and %u more", list->count - NAMED_SENDERS);
    buffer_add_text(writing->out, "\n");
}

static void add_senders_and_servers(const struct writing *writing, const tally_list *senders,
                                    const char *indent)
{
    tally_list servers = report_by_server(writing->subject, senders);
    add_tallies(writing, senders, false);
    if (servers.count > 0) {
        buffer_printf(writing->out, "%sby server: ", indent);
        add_tallies(writing, &servers, true);
    }
    VEC_FREE(servers);
}

static void add_split(const struct writing *writing, const struct split *split)
{
    const int64_t began_at = MIN(split->sides[0].began_at, split->sides[1].began_at);
    buffer_add_text(writing->out, "  ");
    add_time(writing, MINUTE " ", began_at);
    buffer_add_text(writing->out, "after ");
    add_id(writing, split->fork);
    buffer_add_text(writing->out, split->merge == NONE ? ", still open" : ", healed");
    buffer_add_text(writing->out, is_dated(writing) ? " after " : "");
    if (is_dated(writing))
        amounts_add_duration(writing->out, (split->merge == NONE
                                                ? report_present(writing->subject, writing->report)
                                                : ts_of(writing, split->merge)) -
                                               began_at);
    if (split->merge != NONE) {
        buffer_add_text(writing->out, " by ");
        add_id(writing, split->merge);
    }
    buffer_add_text(writing->out, "\n");
    for (size_t i = 0; i < COUNT_OF(split->sides); i++) {
        buffer_printf(writing->out, "    %u event%s: ", split->sides[i].events,
                      text_plural(split->sides[i].events));
        add_senders_and_servers(writing, &split->sides[i].senders, "      ");
    }
}

static void add_gaps(const struct writing *writing)
{
    const struct report *report = writing->report;
    buffer_printf(writing->out, "\nGaps: %u event%s named but absent\n", report->gaps.count,
                  report->gaps.count == 1 ? " is" : "s are");
    if (writing->subject.dump)
        buffer_add_text(
            writing->out,
            "  The event before a gap looks like an extremity, though it may be none.\n");
    for (uint32_t i = 0; i < MIN(report->gaps.count, writing->layout.most_listed); i++) {
        buffer_add_text(writing->out, "  ");
        add_time(writing, MINUTE " ", ts_of(writing, report->gaps.at[i].child));
        add_id(writing, report->gaps.at[i].missing);
        buffer_add_text(writing->out, ", a parent of ");
        add_id(writing, report->gaps.at[i].child);
        buffer_add_text(writing->out, "\n");
    }
}

static void add_synapse_view(const struct writing *writing)
{
    const index_list *extremities = &writing->report->synapse_extremities;
    const uint32_t listed = MIN(extremities->count, writing->layout.most_listed);
    buffer_printf(writing->out, "\nFor Synapse the width is %u: it sets aside ",
                  extremities->count);
    set_aside_add_counts(writing->out, &writing->report->outline->dag);
    buffer_add_text(writing->out, "\n");
    add_extremities(writing, extremities, 0, listed);
    if (listed < extremities->count)
        buffer_printf(writing->out, "  and %u more, which 'megchat status' lists\n",
                      extremities->count - listed);
}

void report_add_text(struct buffer *out, struct subject subject, const struct report *report,
                     struct report_layout layout)
{
    const struct writing writing = {out, subject, report, layout};
    const uint32_t width = report->counts.width, first = MIN(width, FIRST_EXTREMITIES),
                   listed = MIN(width, layout.most_listed);
    if (report->counts.events == 0)
        return;
    add_history(&writing);
    buffer_printf(out, "\nExtremities, oldest first%s\n",
                  subject.dump && is_dated(&writing) ? ", with their age at the dump's last event"
                                                     : "");
    add_extremities(&writing, &report->extremities, 0, first);
    if (first < width)
        buffer_printf(out, "  and %u more, at the end\n", width - first);
    if (width > 1)
        buffer_printf(out, "  %u dummy event%s of up to %u parents would close them\n",
                      report->dummies_needed, text_plural(report->dummies_needed),
                      report->max_parents);
    if (report->counts.set_aside > 0)
        add_synapse_view(&writing);
    buffer_add_text(out, report->forkers.count > 0
                             ? "\nWho forks most: events that made the room wider\n  "
                             : "\nNobody has forked it\n");
    if (report->forkers.count > 0)
        add_senders_and_servers(&writing, &report->forkers, "  ");
    buffer_add_text(
        out, report->splits.count > 0 ? "\nThe longest splits, and who wrote on each side\n" : "");
    VEC_EACH (split, report->splits)
        add_split(&writing, split);
    if (report->gaps.count > 0)
        add_gaps(&writing);
    else
        buffer_add_text(out, "\nNo gaps\n");
    buffer_add_text(out, first < width ? "\nThe other extremities\n" : "");
    add_extremities(&writing, &report->extremities, first, listed);
    if (listed < width)
        buffer_printf(out, "  and %u more, which 'megchat status' lists\n", width - listed);
}

void report_add_title(struct buffer *out, struct subject subject, const struct report *report)
{
    struct buffer id = {0};
    subject_add_room_id(subject, &id);
    text_add_visible(out, id.length > 0 ? buffer_span(&id) : span_of("(no room ID)"), false);
    buffer_printf(out, ": width %u", report->counts.width);
    set_aside_add_width(out, report->counts);
    buffer_add_text(out, "\n");
    buffer_free(&id);
}

/* Returns where it ends. */
static uint32_t add_svg_lines(struct buffer *out, const struct buffer *text, uint32_t y)
{
    for (struct span rest = buffer_span(text); rest.length > 0;) {
        const char *weight = *rest.bytes == ' ' ? "" : " font-weight=\"bold\"";
        struct span line = span_take_line(&rest);
        do {
            buffer_printf(out, "<text x=\"%d\" y=\"%u\"%s>", SVG_MARGIN, y += SVG_LINE, weight);
            if (line.length > 0)
                plot_add_escaped(out, glyphs_take_line(&line, SVG_COLUMNS));
            buffer_add_text(out, "</text>\n");
        } while (line.length > 0);
    }
    return y;
}

static uint32_t add_svg_room(struct buffer *out, struct subject subject,
                             const struct report *report, uint32_t y)
{
    struct plot plot = {
        .title = "Width over the whole history", .x_label = "events", .y_label = "width"};
    struct series *series = plot_add_series(&plot, false, 0, "greatest in a stretch");
    struct buffer text = {0};
    VEC_EACH (stretch, report->history)
        VEC_PUSH(series->points, {stretch->events, stretch->peak});
    report_add_title(&text, subject, report);
    y = add_svg_lines(out, &text, y + SVG_LINE);
    buffer_printf(out, "<g transform=\"translate(0 %u)\">\n", y + SVG_MARGIN);
    plot_add_svg(&plot, out);
    buffer_add_text(out, "</g>\n");
    buffer_truncate(&text, 0);
    report_add_text(&text, subject, report,
                    (struct report_layout){.columns = SVG_COLUMNS, .most_listed = SVG_LISTED});
    y = add_svg_lines(out, &text, y + SVG_MARGIN + PLOT_SVG_HEIGHT);
    buffer_free(&text);
    plot_free(&plot);
    return y;
}

void report_add_svg(struct buffer *out, const struct subject *subjects,
                    struct report *const *reports, uint32_t count)
{
    struct buffer body = {0};
    uint32_t y = 0;
    for (uint32_t i = 0; i < count; i++)
        y = add_svg_room(&body, subjects[i], reports[i], y);
    buffer_printf(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%u\" "
        "font-family=\"DejaVu Sans Mono, monospace\" font-size=\"12\" xml:space=\"preserve\">\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n%s</svg>\n",
        PLOT_SVG_WIDTH + SVG_MARGIN, y + SVG_LINE, buffer_text(&body));
    buffer_free(&body);
}
