/* The graph explorer and the width panel on a dump, with nothing else around them. */
#include "ui/terminal/app.h"
#include "ui/terminal/explorer/explorer.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/terminal/views/width.h"
#include "ui/text/keymap.h"

#include <fcntl.h>
#include <unistd.h>

struct viewer {
    const struct dump *dump;
    VEC(struct explorer *) explorers;
    uint32_t room;
    /* NULL while the graph shows. */
    struct width_panel *panel;
    struct pager pager;
    bool is_pasting;
};

static void show(struct viewer *viewer, uint32_t room, bool is_report)
{
    width_panel_free(viewer->panel);
    viewer->room = room;
    viewer->panel = is_report
                        ? width_panel_new((struct subject){.dump = &viewer->dump->rooms.at[room]},
                                          explorer_outline(viewer->explorers.at[room]))
                        : NULL;
    viewer->pager.top = 0;
}

static bool on_key(void *context, int32_t key)
{
    struct viewer *viewer = context;
    struct explorer *explorer = viewer->explorers.at[viewer->room];
    if (key == PRESS_PASTE_START || key == PRESS_PASTE_END)
        viewer->is_pasting = key == PRESS_PASTE_START;
    else if (viewer->is_pasting)
        return !explorer_is_typing(explorer) || key < ' ' || explorer_key(explorer, key);
    else if (key == PRESS_TAB)
        show(viewer, (viewer->room + 1) % viewer->explorers.count, viewer->panel != NULL);
    else if (keymap_action(KEYS_ANYWHERE, key) == DO_WIDTH)
        show(viewer, viewer->room, viewer->panel == NULL);
    else if (keymap_action(KEYS_ANYWHERE, key) == DO_SUSPEND)
        screen_suspend();
    else if (keymap_action(KEYS_ANYWHERE, key) == DO_REPAINT)
        screen_reset();
    else if (keymap_action(KEYS_ANYWHERE, key) == DO_INTERRUPT)
        return false;
    else if (!viewer->panel)
        return explorer_key(explorer, key);
    else if (!pager_key(&viewer->pager, key))
        show(viewer, viewer->room, false);
    return true;
}

static void draw(void *context)
{
    struct viewer *viewer = context;
    struct area area = screen_clear(), title = area_take_top(&area, area.height > 2);
    draw_fill(title, STYLE_BAR, " ");
    draw_format(&title, STYLE_BAR | STYLE_BOLD, " %s", viewer->dump->rooms.at[viewer->room].id);
    if (viewer->explorers.count > 1)
        draw_format(&title, STYLE_BAR, "  %u of %u: Tab", viewer->room + 1,
                    viewer->explorers.count);
    draw_format(&title, STYLE_BAR, "  %s %s", keymap_hint(DO_WIDTH),
                viewer->panel ? "graph" : "why wide");
    if (viewer->panel)
        width_panel_draw(viewer->panel, NULL, &viewer->pager, area);
    else
        explorer_draw(viewer->explorers.at[viewer->room], area);
    screen_show(0, -1);
}

/* The dump may have come through a pipe. */
static void take_keys_from_terminal(void)
{
    const int terminal = isatty(STDIN_FILENO) ? -1 : open("/dev/tty", O_RDONLY | O_CLOEXEC);
    if (terminal < 0)
        return;
    dup2(terminal, STDIN_FILENO);
    close(terminal);
}

bool app_explore_dump(const struct dump *dump, const struct settings *settings, struct error *error)
{
    struct viewer viewer = {.dump = dump};
    take_keys_from_terminal();
    bool ok = true;
    for (uint32_t i = 0; ok && i < dump->rooms.count; i++) {
        VEC_PUSH(viewer.explorers,
                 explorer_new((struct subject){.dump = &dump->rooms.at[i]}, NONE, error));
        ok = viewer.explorers.at[i] != NULL;
    }
    ok = ok && terminal_loop_run(
                   &(struct terminal_program){&viewer, on_key, draw, settings, NULL, NULL}, error);
    width_panel_free(viewer.panel);
    buffer_free(&viewer.pager.text);
    VEC_EACH (explorer, viewer.explorers)
        explorer_free(*explorer);
    VEC_FREE(viewer.explorers);
    return ok;
}
