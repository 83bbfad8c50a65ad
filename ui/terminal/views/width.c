#include "ui/terminal/views/width.h"

#include "src/base/background.h"
#include "src/base/clock.h"
#include "src/base/text.h"
#include "src/meg/model.h"
#include "ui/graph/report_text.h"
#include "ui/terminal/views/follower.h"

enum { RECENT_EVENTS = 4000, ACTIVE_MINUTES = 5, DEFAULT_THRESHOLD = 10, MOST_LISTED = 300 };

struct width_panel {
    struct follower follower;
    /* The work that made the report on screen, and that makes the next. */
    struct background *made, *making;
};

uint32_t width_bar_style(uint32_t width, uint32_t threshold)
{
    if (width <= 1)
        return STYLE_BAR_GOOD;
    if (threshold == 0)
        threshold = DEFAULT_THRESHOLD;
    return width <= threshold ? STYLE_BAR_WARNING : STYLE_BAR_BAD;
}

struct width_panel *width_panel_new(struct subject subject, struct outline *outline)
{
    struct width_panel *panel = NEW(struct width_panel);
    struct error impossible;
    if (outline)
        panel->follower = (struct follower){.subject = subject, .outline = outline_hold(outline)};
    else
        follower_start(&panel->follower, subject, NONE, &impossible);
    return panel;
}

static void drop_reports(struct width_panel *panel)
{
    background_release(panel->made);
    background_release(panel->making);
    panel->made = panel->making = NULL;
}

void width_panel_free(struct width_panel *panel)
{
    if (!panel)
        return;
    drop_reports(panel);
    follower_stop(&panel->follower);
    free(panel);
}

static void make_report(void *report)
{
    report_make(report);
}

static void discard_report(void *report)
{
    report_free(report);
}

/* NULL until the first is made. */
static const struct report *catch_up(struct width_panel *panel)
{
    struct follower *follower = &panel->follower;
    if (follower_drop_outdated(follower))
        drop_reports(panel);
    if (!panel->making && (follower_step(follower) || (follower->outline && !panel->made)))
        panel->making = background_start(make_report, discard_report,
                                         report_new(follower->subject, follower->outline),
                                         follower->outline->dag.vertices.count <= QUICK_EVENTS);
    if (background_result(panel->making)) {
        background_release(panel->made);
        panel->made = panel->making;
        panel->making = NULL;
    } else if (panel->making) {
        follower_look_again();
    }
    return background_result(panel->made);
}

static uint32_t count_active_writers(struct meg_view *view)
{
    const struct meg_shape *shape = meg_shape(view);
    const int64_t now = system_clock.wall(&system_clock);
    bool *counted = allocate(shape->senders, sizeof *counted);
    uint32_t writers = 0;
    for (uint32_t at = shape->events; at-- > shape->events - MIN(shape->events, RECENT_EVENTS);) {
        const struct meg_vertex *event = meg_vertex(view, shape->order[at]);
        if (event->is_outside || counted[event->sender] ||
            llabs(now - event->ts) > ACTIVE_MINUTES * 60000LL)
            continue;
        counted[event->sender] = true;
        writers++;
    }
    free(counted);
    return writers;
}

static void add_prospects(struct buffer *text, struct meg_view *view,
                          const struct settings *settings)
{
    const uint32_t writers = count_active_writers(view), parents = settings->max_parents,
                   threshold = settings->width_threshold;
    buffer_printf(text, "Width %u\n", meg_shape(view)->width);
    if (threshold > 0)
        buffer_printf(text, "  Dummy events start above %u; /collapse sends them now\n", threshold);
    else
        buffer_add_text(text, "  Automatic dummy events are off; /collapse sends them\n");
    buffer_printf(text,
                  "  %u active writer%s in the last %d minutes; %s choice of up to %u parents\n",
                  writers, text_plural(writers), ACTIVE_MINUTES, settings->strategy, parents);
    buffer_printf(text, "  If they all kept writing at once, the model predicts width %.1f\n",
                  model_fixed_point((struct model){parents, MAX(1, writers)}));
}

bool width_panel_draw(struct width_panel *panel, const struct settings *settings,
                      struct pager *pager, struct area area)
{
    const struct subject subject = panel->follower.subject;
    const struct report *report = catch_up(panel);
    buffer_wipe(&pager->text);
    if (subject.view)
        add_prospects(&pager->text, subject.view, settings);
    else if (report)
        buffer_printf(&pager->text, "Width %u\n", report->counts.width);
    if (report)
        report_add_text(&pager->text, subject, report,
                        (struct report_layout){area.width, screen_is_ascii(), true, MOST_LISTED});
    else
        buffer_add_text(&pager->text, "  Reading the whole history...\n");
    pager->has_headings = true;
    const bool has_more = pager_draw(pager, area);
    pager->has_headings = false;
    return has_more;
}
