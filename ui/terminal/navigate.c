#include "ui/terminal/navigate.h"

#include "ui/terminal/frame.h"
#include "ui/terminal/views/scroll.h"

#include <sys/param.h>

enum { WHEEL_ROWS = 3 };

void navigate_rooms(struct workspace *workspace, bool forward, bool unread_only)
{
    const uint32_t count = panes_count(workspace->panes),
                   at = panes_index(workspace->panes, workspace->pane);
    struct pane *best = NULL;
    for (uint32_t step = 1; step < count + (at == count); step++) {
        struct pane *pane =
            panes_at(workspace->panes, (at + (forward ? step : count - step)) % count);
        const struct meg_unread news = pane_news(pane);
        if (best ? unread_only && news.mentions > 0 && best->unread->mentions == 0
                 : !unread_only || news.count > 0)
            best = pane;
    }
    if (best)
        workspace_switch_to(workspace, best);
    else if (unread_only)
        flash_show(&workspace->flash, STYLE_FAINT, "No other room has unread messages.");
}

static struct meg_id first_to_read(const struct pane *pane)
{
    if (pane->unread->count > 0)
        return pane->unread->late > 0 ? pane->unread->first_late : pane->unread->first;
    return id_is_set(&pane->divider) ? scroll_neighbour(pane, &pane->divider, true) : NO_ID;
}

static void point_at(struct workspace *workspace, struct meg_id target)
{
    struct pane *pane = workspace->pane;
    workspace_set_view(workspace, VIEW_CHAT);
    workspace_select(workspace, NO_ID);
    pane->pointed = target;
    scroll_show_from(pane, &target);
    /* Rows for forks and days come on top of those counted, and may push it off the screen. */
    frame_compose(workspace);
    scroll_reveal(pane, &target);
    workspace->reading.follows_key = true;
}

void navigate_to_mention(struct workspace *workspace)
{
    const uint32_t count = panes_count(workspace->panes),
                   at = panes_index(workspace->panes, workspace->pane);
    for (uint32_t step = 0; step < count; step++) {
        struct pane *pane = panes_at(workspace->panes, (at + step) % count);
        const struct meg_id mention =
            step == 0 ? pane->unread->first_mention : pane_news(pane).first_mention;
        if (!id_is_set(&mention))
            continue;
        if (pane != workspace->pane)
            workspace_switch_to(workspace, pane);
        point_at(workspace, mention);
        return;
    }
    flash_show(&workspace->flash, STYLE_FAINT, "No mention is unread. /mentions lists them all.");
}

void navigate_to_unread(struct workspace *workspace)
{
    const struct meg_id target = first_to_read(workspace->pane);
    workspace_set_view(workspace, VIEW_CHAT);
    if (id_is_set(&target))
        point_at(workspace, target);
    else
        flash_show(&workspace->flash, STYLE_FAINT, "Nothing is unread here.");
}

/* A room's first screen lies below the last of the room that it has moved from. */
static void cross_move(struct workspace *workspace, bool goes_back)
{
    const struct meg_room *room = workspace->pane->room;
    const struct meg_id id = goes_back ? room->moved_from : room->moved_to;
    struct pane *main = id_is_set(&id) ? panes_visit(workspace->panes, &id) : NULL;
    struct meg_target target;
    if (!main)
        return;
    snprintf(target.text, sizeof target.text, "%s#%s", id.text, pane_name(workspace->pane));
    pane_refresh(main);
    struct pane *pane = panes_find(workspace->panes, target.text);
    if (!pane)
        return;
    workspace_switch_to(workspace, pane);
    (goes_back ? scroll_to_end : scroll_to_start)(pane);
    if (goes_back)
        flash_show(&workspace->flash, STYLE_FAINT,
                   "This is the room as it was before. %s leads back.", keymap_hint(DO_PAGE_DOWN));
}

static void scroll(struct workspace *workspace, int32_t rows)
{
    struct pane *pane = workspace->pane;
    const struct meg_id anchor = pane->anchor;
    const int32_t rows_below = pane->rows_below;
    scroll_by(pane, rows);
    if (id_equals(&anchor, &pane->anchor) && rows_below == pane->rows_below &&
        workspace->mode == MODE_TYPING)
        cross_move(workspace, rows < 0);
}

bool navigate_scroll(struct workspace *workspace, enum action action)
{
    struct pane *pane = workspace->pane;
    const int32_t page = MAX(1, pane->height - 3);
    if (action == DO_PAGE_UP || action == DO_PAGE_DOWN)
        scroll(workspace, action == DO_PAGE_UP ? -page : page);
    else if (action == DO_SCROLL_UP || action == DO_SCROLL_DOWN)
        scroll(workspace, action == DO_SCROLL_UP ? -WHEEL_ROWS : WHEEL_ROWS);
    else if (action == DO_TOP)
        scroll_to_start(pane);
    else if (action == DO_BOTTOM)
        scroll_to_end(pane);
    else
        return false;
    return true;
}
