/* Incremental search of the room on screen. It runs between frames, so keys still work. */
#include "ui/terminal/state.h"
#include "ui/terminal/views/chat.h"

enum { EVENTS_PER_FRAME = 1500 };

/* Searches back from the match on screen, or from the end. */
static void search_from(struct app *app, bool includes_match)
{
    struct graph *graph = store_graph(app->pane->store);
    const uint32_t match = app->pane->selected;
    search_start(&app->search, buffer_text(&app->query.text),
                 match == NONE ? graph_size(graph)
                               : graph_timeline_position(graph, match) + includes_match);
    app->is_searching = app->query.text.length > 0;
    app->search_failed = false;
}

void finder_start(struct app *app, const char *text)
{
    app->mode = MODE_SEARCHING;
    app->pane->selected = NONE;
    editor_set(&app->query, span_of(text));
    search_from(app, true);
}

void finder_key(struct app *app, int32_t key)
{
    if (key == PRESS_ENTER || key == PRESS_ESCAPE) {
        finder_step(app);
        app->is_searching = false;
        app->mode = key == PRESS_ENTER ? MODE_SELECTING : MODE_TYPING;
        if (key == PRESS_ESCAPE)
            app->pane->selected = NONE;
    } else if (key == CONTROL('r') || key == PRESS_UP) {
        finder_step(app);
        search_from(app, false);
    } else {
        const enum query_change change = editor_query_key(&app->query, key);
        if (change == QUERY_DELETED)
            app->pane->selected = NONE;
        if (change != QUERY_SAME)
            search_from(app, true);
    }
}

void finder_step(struct app *app)
{
    struct entry entry;
    if (!app->is_searching)
        return;
    const uint32_t match = search_step(&app->search, app->pane->store, EVENTS_PER_FRAME, &entry);
    app->search_failed = match == NONE && app->search.position == 0;
    app->is_searching = match == NONE && !app->search_failed;
    if (match == NONE)
        return;
    entry_free(&entry);
    app->pane->selected = match;
    chat_reveal(app->pane, match);
}
