#include "ui/terminal/views/width.h"

#include "src/base/text.h"
#include "src/meg/model.h"
#include "ui/graph/subject.h"
#include "ui/terminal/views/chat.h"
#include "ui/text/plot.h"
#include "ui/text/words.h"

enum {
    HISTORY_EVENTS = 4000,
    ACTIVE_MINUTES = 5,
    CHART_ROWS = 5,
    AXIS_COLUMNS = 7,
    NAME_COLUMNS = 16,
    DEFAULT_THRESHOLD = 10
};

uint32_t width_bar_style(uint32_t width, uint32_t threshold)
{
    if (width <= 1)
        return STYLE_BAR_GOOD;
    if (threshold == 0)
        threshold = DEFAULT_THRESHOLD;
    return width <= threshold ? STYLE_BAR_WARNING : STYLE_BAR_BAD;
}

/* The greatest width in each of up to `columns` stretches of the timeline's end, found by taking
 * its events away one by one. Returns how many events that covers. */
static uint32_t trace_history(struct store *store, uint32_t columns, index_list *history)
{
    const struct graph *graph = store_graph(store);
    struct dag dag =
        subject_room_dag(store, graph_size(graph) - MIN(graph_size(graph), HISTORY_EVENTS),
                         graph_size(graph), ROOM_ONLY);
    const uint32_t events = dag_count(&dag).events, first = dag.vertices.count - events;
    uint32_t *children_gone = allocate(dag.vertices.count, sizeof *children_gone),
             width = graph_totals(graph).width;
    VEC_RESIZE(*history, MIN(columns, events));
    for (uint32_t v = dag.vertices.count; v-- > first && history->count > 0;) {
        uint32_t *peak = &history->at[(v - first) * history->count / events];
        *peak = MAX(*peak, width);
        width--;
        for (uint32_t i = 0; i < dag.vertices.at[v].parent_count; i++) {
            const uint32_t parent = dag_parent(&dag, v, i);
            width += ++children_gone[parent] ==
                     graph_node(graph, dag.vertices.at[parent].source)->children;
        }
    }
    free(children_gone);
    dag_free(&dag);
    return events;
}

static void draw_history(struct store *store, struct area area)
{
    index_list history = {0};
    struct area footer = area_take_bottom(&area, 1);
    const uint32_t events =
        trace_history(store, (uint32_t)MAX(0, area.width - AXIS_COLUMNS - 1), &history);
    uint32_t most = 2;
    VEC_EACH (width, history)
        most = MAX(most, *width);
    for (int32_t row = 0; row < area.height; row++) {
        struct area line = area_row(area, row);
        struct buffer bars = {0};
        plot_add_bars(&bars, &history, most, (uint32_t)(area.height - 1 - row),
                      (uint32_t)area.height, screen_is_ascii());
        struct area axis = area_take_left(&line, AXIS_COLUMNS);
        if (row == 0)
            draw_format(&axis, STYLE_FAINT, "%6u", most);
        draw_span(&line, STYLE_ACCENT, buffer_span(&bars));
        buffer_free(&bars);
    }
    draw_format(&footer, STYLE_FAINT, "%*swidth over the last %u event%s", AXIS_COLUMNS, "", events,
                text_plural(events));
    VEC_FREE(history);
}

static uint32_t count_active_writers(struct store *store, int64_t now)
{
    struct graph *graph = store_graph(store);
    const index_list *order = graph_timeline(graph);
    bool *counted = allocate(room_user_count(store_room(store)), sizeof *counted);
    uint32_t writers = 0;
    for (uint32_t at = order->count; at-- > order->count - MIN(order->count, HISTORY_EVENTS);) {
        const struct node *event = graph_node(graph, order->at[at]);
        if (event->retired || counted[event->author] ||
            llabs(now - event->ts) > ACTIVE_MINUTES * 60000LL)
            continue;
        counted[event->author] = true;
        writers++;
    }
    free(counted);
    return writers;
}

static void draw_extremity(struct store *store, uint32_t node, int64_t now, struct area line)
{
    const struct node *event = graph_node(store_graph(store), node);
    struct buffer text = {0};
    draw_format(&line, STYLE_FAINT, " %.11s ", event_id_text(&event->id).text);
    words_add_user(&text, store, event->author);
    draw_column(&line, chat_user_style(store, event->author), buffer_span(&text),
                MIN(NAME_COLUMNS, line.width / 3), false);
    buffer_truncate(&text, 0);
    words_add_duration(&text, now - event->ts);
    draw_format(&line, STYLE_FAINT, " %7s ago  ", text.bytes);
    buffer_truncate(&text, 0);
    words_add_event(&text, store, node);
    draw_column(&line, STYLE_PLAIN, buffer_span(&text), line.width, false);
    buffer_free(&text);
}

void width_draw(struct store *store, uint32_t threshold, int32_t *top, struct area area)
{
    const struct replica_options *options = store_options(store);
    const int64_t now = options->clock->wall(options->clock);
    const index_list *extremities = graph_extremities(store_graph(store));
    const uint32_t writers = count_active_writers(store, now),
                   parents = options->policy.max_parents;
    struct area line = area_take_top(&area, 1);
    draw_format(&line, STYLE_BOLD, " Width %u", extremities->count);
    if (threshold > 0)
        draw_format(&line, STYLE_FAINT, "   dummy events start above %u; /collapse sends them now",
                    threshold);
    else
        draw_text(&line, STYLE_FAINT, "   automatic dummy events are off; /collapse sends them");
    line = area_take_top(&area, 1);
    draw_format(&line, STYLE_PLAIN,
                " %u active writer%s in the last %d minutes; %s choice of up to %u parents",
                writers, text_plural(writers), ACTIVE_MINUTES,
                strategy_names[options->policy.strategy], parents);
    line = area_take_top(&area, 2);
    draw_format(&line, STYLE_PLAIN,
                " If they all kept writing at once, the model predicts width %.1f",
                model_fixed_point((struct model){parents, MAX(1, writers)}));
    draw_history(store, area_take_top(&area, MIN(CHART_ROWS + 1, area.height / 2)));
    area_take_top(&area, 1);
    line = area_take_top(&area, 1);
    draw_text(&line, STYLE_BOLD, " Extremities");
    *top = MAX(0, MIN(*top, (int32_t)extremities->count - area.height));
    for (int32_t row = 0; row < area.height && *top + row < (int32_t)extremities->count; row++)
        draw_extremity(store, extremities->at[extremities->count - 1 - (uint32_t)(*top + row)], now,
                       area_row(area, row));
}
