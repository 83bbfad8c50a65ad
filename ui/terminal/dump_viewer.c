/* The graph explorer on a dump, with nothing else around it. */
#include "ui/terminal/app.h"
#include "ui/terminal/terminal_loop.h"
#include "ui/terminal/views/explorer.h"
#include "ui/text/keymap.h"

#include <fcntl.h>
#include <unistd.h>

struct viewer {
    const struct dump *dump;
    VEC(struct explorer *) explorers;
    uint32_t room;
    bool is_pasting;
};

static bool on_key(void *context, int32_t key)
{
    struct viewer *viewer = context;
    struct explorer *explorer = viewer->explorers.at[viewer->room];
    if (key == PRESS_PASTE_START || key == PRESS_PASTE_END)
        viewer->is_pasting = key == PRESS_PASTE_START;
    else if (viewer->is_pasting)
        return !explorer_is_typing(explorer) || key < ' ' || explorer_key(explorer, key);
    else if (key == PRESS_TAB)
        viewer->room = (viewer->room + 1) % viewer->explorers.count;
    else if (keymap_action(KEYS_ANYWHERE, key) == DO_SUSPEND)
        screen_suspend();
    else if (keymap_action(KEYS_ANYWHERE, key) == DO_REPAINT)
        screen_reset();
    else
        return keymap_action(KEYS_ANYWHERE, key) != DO_INTERRUPT && explorer_key(explorer, key);
    return true;
}

static void draw(void *context)
{
    const struct viewer *viewer = context;
    struct area area = screen_clear(), title = area_take_top(&area, area.height > 2);
    draw_fill(title, STYLE_BAR, " ");
    draw_format(&title, STYLE_BAR | STYLE_BOLD, " %s", viewer->dump->rooms.at[viewer->room].id);
    if (viewer->explorers.count > 1)
        draw_format(&title, STYLE_BAR, "  room %u of %u, Tab for the next", viewer->room + 1,
                    viewer->explorers.count);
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
    ok =
        ok && terminal_loop_run(&(struct terminal_program){&viewer, on_key, draw, settings}, error);
    VEC_EACH (explorer, viewer.explorers)
        explorer_free(*explorer);
    VEC_FREE(viewer.explorers);
    return ok;
}
