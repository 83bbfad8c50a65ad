/* The calls of meg.h that give a timeline, or a thread, as a screen shows it. */
#include "data/member/membership.h"
#include "lib/follow/attention.h"
#include "lib/handle/door.h"
#include "lib/words/alerts.h"
#include "lib/words/describe.h"
#include "lib/words/lookalikes.h"
#include "lib/words/news.h"
#include "lib/words/words.h"
#include "src/base/text.h"

/* How many events one call may decrypt in search of edits and reactions. */
enum { SCAN_BUDGET = 2000, LONGEST_CHAIN = 500 };

struct page {
    struct meg *meg;
    struct store *store;
    /* NULL unless the handle is attended. */
    const struct unread *unread;
    uint32_t held;
    struct result result;
    pointer_list lines;
    /* The budget has run out, so further messages are as first sent. */
    bool is_provisional;
};

/* Empties the buffer. */
static const char *keep_text(struct page *page, struct buffer *text)
{
    const char *kept = result_text(&page->result, buffer_span(text));
    buffer_wipe(text);
    return kept;
}

static const char *display_of(struct page *page, uint32_t node)
{
    struct buffer name = {0};
    words_add_user(&name, page->store, graph_node(store_graph(page->store), node)->author);
    return keep_text(page, &name);
}

static bool read_entry(struct page *page, uint32_t node, struct entry *entry)
{
    struct timeline *timeline = store_timeline(page->store);
    page->is_provisional = page->is_provisional || !timeline_approach(timeline, node, SCAN_BUDGET);
    return (page->is_provisional ? timeline_peek : timeline_read)(timeline, node, entry);
}

static void add_quote(struct page *page, struct meg_line *line, uint32_t node)
{
    struct timeline *timeline = store_timeline(page->store);
    struct buffer text = {0};
    struct entry entry;
    if (timeline_approach(timeline, node, SCAN_BUDGET) && timeline_read(timeline, node, &entry)) {
        text_add_visible(&text, buffer_span(&entry.body), false);
        entry_free(&entry);
    } else {
        words_add_event(&text, page->store, node);
    }
    line->quoted_display = display_of(page, node);
    line->quoted_text = keep_text(page, &text);
}

static void add_upload(struct page *page, struct meg_line *line, uint32_t node)
{
    const struct file_status upload = uploads_status(
        syncer_uploads(client_syncer(page->meg)), &graph_node(store_graph(page->store), node)->id);
    struct buffer problem = {0};
    if (upload.state == FILE_WAITING || upload.state == FILE_MOVING)
        line->uploaded = result_add(&page->result, &upload.bytes_done, sizeof upload.bytes_done);
    if (upload.state != FILE_FAILED)
        return;
    text_add_visible(&problem, span_of(upload.problem), false);
    line->upload_problem = keep_text(page, &problem);
}

/* Takes the entry, or else the news. */
static struct meg_line *add_line(struct page *page, uint32_t node, struct entry *entry,
                                 struct buffer *news)
{
    struct store *store = page->store;
    const struct node *event = graph_node(store_graph(store), node);
    struct meg_line line = {.id = describe_event_id(store, node),
                            .sender = describe_user_id(store, event->author),
                            .display = display_of(page, node),
                            .ts = event->ts,
                            .is_void = room_is_void(store_room(store), node) ||
                                       membership_is_undelivered(store, node),
                            .is_lookalike = entry && lookalikes_elder(store, event->author) != NONE,
                            .is_held = node < page->held,
                            .is_late = page->unread && unread_came_late(page->unread, node),
                            .is_provisional = page->is_provisional};
    if (entry) {
        line.message = describe_message(&page->result, page->meg, store, node, entry);
        line.names_user = line.message->mentions_user &&
                          alerts_is_mention(store, &page->meg->home.settings, node, entry);
        if (entry->reply_to != NONE)
            add_quote(page, &line, entry->reply_to);
        if (entry->file.name && page->meg->runtime)
            add_upload(page, &line, node);
        entry_free(entry);
    } else {
        line.news = keep_text(page, news);
    }
    struct meg_line *kept = result_add(&page->result, &line, sizeof line);
    VEC_PUSH(page->lines, kept);
    return kept;
}

/* NULL if the event does not show. */
static struct meg_line *add_if_shown(struct page *page, uint32_t node)
{
    struct buffer news = {0};
    struct entry entry;
    if (!door_channel_has(page->meg, page->store, node) || news_is_cleared(page->store, node))
        return NULL;
    if (!news_is(page->store, node))
        return read_entry(page, node, &entry) ? add_line(page, node, &entry, NULL) : NULL;
    news_add(&news, page->store, node);
    return add_line(page, node, NULL, &news);
}

/* False if it has stopped short. */
static bool read_back(struct page *page, uint32_t end, uint32_t count)
{
    const index_list *order = graph_timeline(store_graph(page->store));
    for (uint32_t quiet = 0; end > 0 && page->lines.count < count;) {
        struct meg_line *line = add_if_shown(page, order->at[--end]);
        if (line)
            line->is_before_gap = quiet >= QUIET_RUN;
        quiet = line ? 0 : quiet + 1;
        if (quiet == QUIET_RUN)
            end = quiet_runs_start(attention_quiet_runs(page->meg, page->store), page->store, end);
        if (end == NONE)
            return false;
    }
    return true;
}

static bool open_page(struct page *page, struct meg *meg, const char *room, const char *event,
                      uint32_t *node)
{
    *page = (struct page){.meg = meg, .store = door_enter_room(meg, room)};
    if (page->store && meg->is_attended) {
        page->unread = attention_unread(meg, page->store);
        page->held = attention_held(meg, page->store);
    }
    return page->store && door_find_event(meg, page->store, event, node);
}

static enum meg_code close_page(struct page *page, bool is_whole, struct meg_line ***lines)
{
    *lines = result_finish_list(&page->result, &page->lines);
    door_leave(page->meg, true);
    return is_whole ? MEG_OK : MEG_RUNNING;
}

enum meg_code meg_lines(struct meg *meg, const char *room, const char *from, int32_t count,
                        struct meg_line ***lines)
{
    struct page page;
    uint32_t node;
    *lines = NULL;
    if (!open_page(&page, meg, room, from, &node))
        return door_leave(meg, false);
    struct graph *graph = store_graph(page.store);
    const index_list *order = graph_timeline(graph);
    const uint32_t place = node == NONE ? 0 : graph_timeline_position(graph, node);
    if (count < 0)
        return close_page(
            &page, read_back(&page, node == NONE ? order->count : place + 1, -(uint32_t)count),
            lines);
    for (uint32_t at = place; at < order->count && page.lines.count < (uint32_t)count; at++)
        add_if_shown(&page, order->at[at]);
    return close_page(&page, true, lines);
}

struct place {
    uint32_t node, depth;
};

static uint32_t root_of(struct timeline *timeline, uint32_t node)
{
    struct entry entry;
    for (uint32_t steps = 0; steps < LONGEST_CHAIN && timeline_peek(timeline, node, &entry);
         steps++) {
        const uint32_t earlier = entry.reply_to;
        entry_free(&entry);
        if (earlier == NONE)
            break;
        node = earlier;
    }
    return node;
}

static void add_to_thread(struct page *page, uint32_t node, uint32_t depth)
{
    struct buffer words = {0};
    struct entry entry;
    const bool is_message = timeline_read(store_timeline(page->store), node, &entry);
    if (!is_message)
        words_add_event(&words, page->store, node);
    add_line(page, node, is_message ? &entry : NULL, &words)->depth = depth;
}

/* A chain stays at one depth, and only a branch moves in. */
enum meg_code meg_thread(struct meg *meg, const char *room, const char *event, uint32_t count,
                         struct meg_line ***lines)
{
    struct page page;
    uint32_t node;
    *lines = NULL;
    if (!open_page(&page, meg, room, event, &node))
        return door_leave(meg, false);
    struct timeline *timeline = store_timeline(page.store);
    const uint32_t root = root_of(timeline, node);
    if (!timeline_approach(timeline, root, SCAN_BUDGET))
        return close_page(&page, false, lines);
    VEC(struct place) stack = {0};
    index_list replies = {0};
    VEC_PUSH(stack, {root, 0});
    while (stack.count > 0 && page.lines.count < count) {
        const struct place place = stack.at[--stack.count];
        add_to_thread(&page, place.node, place.depth);
        replies.count = 0;
        timeline_add_replies(timeline, place.node, &replies);
        for (uint32_t i = replies.count; i-- > 0;)
            VEC_PUSH(stack, {replies.at[i], place.depth + (i + 1 < replies.count)});
    }
    VEC_FREE(stack);
    VEC_FREE(replies);
    return close_page(&page, true, lines);
}
