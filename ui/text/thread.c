#include "ui/text/thread.h"

#include "lib/words.h"
#include "src/base/text.h"

#include <sys/param.h>

enum { SCAN_BUDGET = 2000, MAX_MESSAGES = 1000, DEEPEST_INDENT = 6 };

struct place {
    uint32_t node, depth;
};

static uint32_t root_of(struct timeline *timeline, uint32_t node)
{
    struct entry entry;
    for (uint32_t steps = 0; steps < MAX_MESSAGES / 2 && timeline_peek(timeline, node, &entry);
         steps++) {
        const uint32_t earlier = entry.reply_to;
        entry_free(&entry);
        if (earlier == NONE)
            break;
        node = earlier;
    }
    return node;
}

static void add_message(struct store *store, struct place place, bool is_marked, struct buffer *out)
{
    const struct node *event = graph_node(store_graph(store), place.node);
    const size_t indent = 2 * (size_t)MIN(place.depth, DEEPEST_INDENT);
    struct buffer body = {0};
    struct entry entry;
    buffer_repeat(out, " ", indent);
    buffer_add_text(out, is_marked ? "> " : "  ");
    words_add_user(out, store, event->author);
    clock_add_time(out, ", %a %H:%M\n", event->ts);
    if (timeline_read(store_timeline(store), place.node, &entry)) {
        text_add_visible(&body, buffer_span(&entry.body), true);
        buffer_add_text(&body, entry.edited ? " (edited)" : "");
        entry_free(&entry);
    } else {
        words_add_event(&body, store, place.node);
    }
    for (struct span rest = buffer_span(&body); rest.length > 0;) {
        const struct span line = span_take_line(&rest);
        buffer_printf(out, "%*s    %.*s\n", (int)indent, "", (int)line.length, line.bytes);
    }
    buffer_wipe(&body);
}

/* A chain stays at one depth, and only a branch moves in. */
bool thread_add_text(struct store *store, uint32_t node, struct buffer *out)
{
    struct timeline *timeline = store_timeline(store);
    const uint32_t root = root_of(timeline, node);
    if (!timeline_approach(timeline, root, SCAN_BUDGET))
        return false;
    VEC(struct place) stack = {0};
    index_list replies = {0};
    VEC_PUSH(stack, {root, 0});
    for (uint32_t shown = 0; stack.count > 0 && shown < MAX_MESSAGES; shown++) {
        const struct place place = stack.at[--stack.count];
        add_message(store, place, place.node == node, out);
        replies.count = 0;
        timeline_add_replies(timeline, place.node, &replies);
        for (uint32_t i = replies.count; i-- > 0;)
            VEC_PUSH(stack, {replies.at[i], place.depth + (i + 1 < replies.count)});
    }
    if (stack.count > 0)
        buffer_printf(out, "Only the first %d messages of this thread are shown.\n", MAX_MESSAGES);
    VEC_FREE(stack);
    VEC_FREE(replies);
    return true;
}
