#include "ui/terminal/navigate.h"

#include "lib/alerts.h"
#include "ui/terminal/views/chat.h"
#include "ui/terminal/views/frame.h"

#include <sys/param.h>

enum { WHEEL_ROWS = 3 };

void navigate_rooms(struct workspace *workspace, bool forward, bool unread_only)
{
    const uint32_t count = workspace->panes.count;
    uint32_t at = 0;
    struct pane *best = NULL;
    while (at < count && workspace->panes.at[at] != workspace->pane)
        at++;
    for (uint32_t step = 1; step < count + (at == count); step++) {
        struct pane *pane = workspace->panes.at[(at + (forward ? step : count - step)) % count];
        const struct unread_counts counts = alerts_level(pane->store) == ALERT_NONE
                                                ? (struct unread_counts){0}
                                                : unread_count(&pane->unread);
        if (best ? unread_only && counts.mentions > 0 && unread_count(&best->unread).mentions == 0
                 : !unread_only || counts.all > 0)
            best = pane;
    }
    if (best)
        workspace_switch_to(workspace, best);
    else if (unread_only)
        flash_show(&workspace->flash, STYLE_FAINT, "No other room has unread messages.");
}

void navigate_select(struct workspace *workspace, uint32_t node)
{
    pane_select(workspace->pane, node);
    workspace->mode = node == NONE ? MODE_TYPING : MODE_SELECTING;
    if (node != NONE)
        chat_reveal(workspace->pane, node);
}

static uint32_t first_to_read(struct pane *pane)
{
    const struct unread *unread = &pane->unread;
    if (unread->messages.count > 0)
        return unread_first(unread, pane->store, false);
    return pane->divider == NONE ? NONE : chat_neighbour(pane, pane->divider, true);
}

void navigate_to_unread(struct workspace *workspace)
{
    struct pane *pane = workspace->pane;
    const uint32_t late = unread_first(&pane->unread, pane->store, true),
                   target = late != NONE ? late : first_to_read(pane);
    workspace_set_view(workspace, VIEW_CHAT);
    if (target == NONE) {
        flash_show(&workspace->flash, STYLE_FAINT, "Nothing is unread here.");
        return;
    }
    navigate_select(workspace, NONE);
    pane->pointed = target;
    chat_show_from(pane, target);
    /* Rows for forks and days come on top of those counted, and may push it off the screen. */
    frame_compose(workspace);
    chat_reveal(pane, target);
}

void navigate_to_end(struct pane *pane)
{
    pane->anchor = NONE;
    pane->rows_below = 0;
}

bool navigate_scroll(struct pane *pane, enum action action)
{
    const int32_t page = MAX(1, pane->height - 3);
    if (action == DO_PAGE_UP || action == DO_PAGE_DOWN)
        chat_scroll(pane, action == DO_PAGE_UP ? -page : page);
    else if (action == DO_SCROLL_UP || action == DO_SCROLL_DOWN)
        chat_scroll(pane, action == DO_SCROLL_UP ? -WHEEL_ROWS : WHEEL_ROWS);
    else if (action == DO_TOP && graph_size(store_graph(pane->store)) > 0)
        chat_reveal(pane, 0);
    else if (action == DO_BOTTOM)
        navigate_to_end(pane);
    else
        return false;
    return true;
}
