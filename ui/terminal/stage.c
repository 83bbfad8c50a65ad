#include "ui/terminal/stage.h"

#include "ui/terminal/explorer/explorer.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/views/bare.h"
#include "ui/terminal/views/peers.h"
#include "ui/terminal/views/thread.h"
#include "ui/terminal/views/width.h"

#include <stdlib.h>

struct stage {
    enum view view;
    struct pane *pane;
    /* Each is NULL unless its view is on. */
    struct explorer *explorer;
    struct width_panel *width_panel;
    struct results *results;
    const char *title;
    struct pager pager;
    struct bare bare;
    /* The message that VIEW_THREAD or VIEW_BARE is of. */
    struct meg_id message;
};

struct stage *stage_new(void)
{
    return NEW(struct stage);
}

static void clear(struct stage *stage)
{
    explorer_free(stage->explorer);
    width_panel_free(stage->width_panel);
    results_free(stage->results);
    bare_free(&stage->bare);
    buffer_wipe(&stage->pager.text);
    *stage = (struct stage){.bare = stage->bare};
}

void stage_free(struct stage *stage)
{
    clear(stage);
    free(stage);
}

enum view stage_view(const struct stage *stage)
{
    return stage->view;
}

const char *stage_title(const struct stage *stage)
{
    return stage->view == VIEW_THREAD ? "thread" : stage->title;
}

void stage_set(struct stage *stage, struct pane *pane, enum view view)
{
    const struct subject subject = {.view = pane->view};
    struct error impossible;
    if (stage->view == VIEW_THREAD && pane == stage->pane && pane->draft.text.length == 0)
        pane->draft_kind = DRAFT_MESSAGE;
    clear(stage);
    stage->pane = pane;
    stage->view = pane->room || view == VIEW_PAGER || view == VIEW_RESULTS ? view : VIEW_CHAT;
    stage->message = pane->selected;
    if (stage->view == VIEW_GRAPH)
        stage->explorer =
            explorer_new(subject, meg_place(pane->view, pane->selected.text), &impossible);
    if (stage->view == VIEW_WIDTH)
        stage->width_panel = width_panel_new(subject, NULL);
}

void stage_show_text(struct stage *stage, struct pane *pane, const char *title, struct span text)
{
    stage_set(stage, pane, VIEW_PAGER);
    pager_set(&stage->pager, text);
    stage->title = title;
}

void stage_show_results(struct stage *stage, struct pane *pane, const char *title,
                        struct results *results)
{
    stage_set(stage, pane, VIEW_RESULTS);
    stage->results = results;
    stage->title = title;
}

struct hit stage_chosen(const struct stage *stage)
{
    return stage->results ? results_chosen(stage->results) : (struct hit){0};
}

void stage_show_bare(struct stage *stage, struct pane *pane, const struct meg_id *message,
                     struct span text, bool is_picture)
{
    stage_set(stage, pane, VIEW_BARE);
    stage->message = *message;
    (is_picture ? bare_set_picture : bare_set_text)(&stage->bare, text);
}

void stage_drop_if_gone(struct stage *stage)
{
    struct pane *pane = stage->pane;
    if (stage->view != VIEW_THREAD && (stage->view != VIEW_BARE || !id_is_set(&stage->message)))
        return;
    if (!pane_has_event(pane, &stage->message) ||
        (stage->view == VIEW_BARE && line_is_deleted(pane->client, &pane->id, &stage->message)))
        stage_set(stage, pane, VIEW_CHAT);
}

bool stage_key(struct stage *stage, int32_t key)
{
    if (stage->view == VIEW_GRAPH)
        return explorer_key(stage->explorer, key);
    if (stage->view == VIEW_RESULTS)
        return results_key(stage->results, key);
    return stage->view == VIEW_BARE ? bare_key(&stage->bare, key) : pager_key(&stage->pager, key);
}

bool stage_is_typing(const struct stage *stage)
{
    return stage->explorer && explorer_is_typing(stage->explorer);
}

/* These two views are text that follows the room. */
static void renew_text(struct stage *stage)
{
    struct buffer *text = &stage->pager.text;
    buffer_wipe(text);
    if (stage->view == VIEW_PEERS) {
        peers_add_report(stage->pane, text);
    } else if (!thread_add_text(stage->pane, &stage->message, text)) {
        buffer_add_text(text, "Reading the room for replies...");
        terminal_loop_redraw_in(0);
    }
}

bool stage_draw(struct stage *stage, struct area area)
{
    if (stage->view == VIEW_RESULTS)
        return results_draw(stage->results, area);
    if (stage->view == VIEW_BARE)
        bare_show(&stage->bare);
    if (stage->view == VIEW_GRAPH)
        explorer_draw(stage->explorer, area);
    if (stage->view == VIEW_BARE || stage->view == VIEW_GRAPH)
        return false;
    if (stage->view == VIEW_PEERS || stage->view == VIEW_THREAD)
        renew_text(stage);
    if (stage->view == VIEW_PEERS || stage->view == VIEW_WIDTH)
        terminal_loop_redraw_in(1);
    stage->pager.page = area.height / 2;
    return stage->view == VIEW_WIDTH
               ? width_panel_draw(stage->width_panel, stage->pane->settings, &stage->pager, area)
               : pager_draw(&stage->pager, area);
}
