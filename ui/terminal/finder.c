#include "ui/terminal/finder.h"

#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/views/scroll.h"
#include "ui/text/keymap.h"

void finder_stop(struct finder *finder)
{
    if (finder->search)
        meg_cancel(finder->search);
    finder->search = NULL;
}

void finder_free(struct finder *finder)
{
    finder_stop(finder);
    buffer_wipe(&finder->query.text);
}

/* Searches back from the match on screen, or from the end. */
static void search_from(struct finder *finder, const struct pane *pane, bool includes_match)
{
    finder_stop(finder);
    finder->has_failed = false;
    finder->skipped = includes_match ? NO_ID : pane->selected;
    if (finder->query.text.length > 0)
        finder->search = meg_search(pane->client, pane->target.text, MEG_ALL_MESSAGES,
                                    finder->query.text.bytes, id_or_null(&pane->selected));
}

void finder_start(struct finder *finder, struct pane *pane)
{
    pane->selected = NO_ID;
    editor_set(&finder->query, span_of(""));
    search_from(finder, pane, true);
}

enum finder_outcome finder_key(struct finder *finder, struct pane *pane, int32_t key)
{
    if (key == PRESS_ENTER) {
        finder_step(finder, pane);
        finder_stop(finder);
        return FINDER_ACCEPTED;
    }
    if (key == PRESS_ESCAPE) {
        finder_stop(finder);
        pane->selected = NO_ID;
        return FINDER_CANCELLED;
    }
    if (keymap_action(KEYS_CHAT, key) == DO_SEARCH || key == PRESS_UP) {
        finder_step(finder, pane);
        search_from(finder, pane, false);
        return FINDER_GOES_ON;
    }
    const enum query_change change = editor_query_key(&finder->query, key);
    if (change == QUERY_DELETED)
        pane->selected = NO_ID;
    if (change != QUERY_SAME)
        search_from(finder, pane, true);
    return FINDER_GOES_ON;
}

void finder_step(struct finder *finder, struct pane *pane)
{
    if (!finder->search)
        return;
    finder->has_failed = meg_poll(finder->search) != MEG_RUNNING;
    struct meg_message *match = meg_found(finder->search);
    const struct meg_id id = match ? match->id : NO_ID;
    meg_free(match);
    if (id_is_set(&id) && id_equals(&id, &finder->skipped)) {
        finder->has_failed = meg_poll(finder->search) != MEG_RUNNING;
        finder->skipped = NO_ID;
    } else if (id_is_set(&id)) {
        pane->selected = id;
        scroll_reveal(pane, &id);
        finder_stop(finder);
    }
    if (finder->has_failed)
        finder_stop(finder);
    if (!finder->search)
        terminal_loop_redraw_in(0);
}
