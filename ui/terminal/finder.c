#include "ui/terminal/finder.h"

#include "ui/terminal/views/chat.h"
#include "ui/text/keymap.h"

enum { EVENTS_PER_FRAME = 1500 };

void finder_free(struct finder *finder)
{
    search_free(&finder->search);
    buffer_wipe(&finder->query.text);
}

/* Searches back from the match on screen, or from the end. */
static void search_from(struct finder *finder, struct pane *pane, bool includes_match)
{
    struct graph *graph = store_graph(pane->store);
    const uint32_t match = pane->selected;
    search_start(&finder->search, buffer_text(&finder->query.text),
                 match == NONE ? graph_size(graph)
                               : graph_timeline_position(graph, match) + includes_match);
    finder->is_searching = finder->query.text.length > 0;
    finder->has_failed = false;
}

void finder_start(struct finder *finder, struct pane *pane, const char *text)
{
    pane_select(pane, NONE);
    editor_set(&finder->query, span_of(text));
    search_from(finder, pane, true);
}

enum finder_outcome finder_key(struct finder *finder, struct pane *pane, int32_t key)
{
    if (key == PRESS_ENTER) {
        finder_step(finder, pane);
        finder->is_searching = false;
        return FINDER_ACCEPTED;
    }
    if (key == PRESS_ESCAPE) {
        finder->is_searching = false;
        pane_select(pane, NONE);
        return FINDER_CANCELLED;
    }
    if (keymap_action(KEYS_CHAT, key) == DO_SEARCH || key == PRESS_UP) {
        finder_step(finder, pane);
        search_from(finder, pane, false);
        return FINDER_GOES_ON;
    }
    const enum query_change change = editor_query_key(&finder->query, key);
    if (change == QUERY_DELETED)
        pane_select(pane, NONE);
    if (change != QUERY_SAME)
        search_from(finder, pane, true);
    return FINDER_GOES_ON;
}

void finder_step(struct finder *finder, struct pane *pane)
{
    struct entry entry;
    if (!finder->is_searching)
        return;
    const uint32_t match = search_step(&finder->search, pane->store, EVENTS_PER_FRAME, &entry);
    finder->has_failed = match == NONE && finder->search.position == 0;
    finder->is_searching = match == NONE && !finder->has_failed;
    if (match == NONE)
        return;
    entry_free(&entry);
    pane_select(pane, match);
    chat_reveal(pane, match);
}
