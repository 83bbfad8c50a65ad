#include "ui/terminal/terminal_loop.h"

#include <ev.h>
#include <poll.h>
#include <unistd.h>

#include "ui/terminal/key_reader.h"
#include "ui/text/keymap.h"

#define FRAME_SECONDS 0.04

static const int handled_signals[] = {SIGWINCH, SIGCONT, SIGTSTP, SIGINT, SIGTERM, SIGHUP};

static struct {
    const struct terminal_program *program;
    ev_io input;
    ev_timer frame;
    ev_signal signals[COUNT_OF(handled_signals)];
    ev_tstamp drawn_at;
} state;

static void draw(void)
{
    ev_timer_stop(EV_DEFAULT, &state.frame);
    state.drawn_at = ev_now(EV_DEFAULT);
    state.program->draw(state.program->context);
}

void terminal_loop_redraw_in(double seconds)
{
    if (!state.program ||
        (ev_is_active(&state.frame) && ev_timer_remaining(EV_DEFAULT, &state.frame) <= seconds))
        return;
    ev_timer_stop(EV_DEFAULT, &state.frame);
    ev_timer_set(&state.frame, seconds, 0);
    ev_timer_start(EV_DEFAULT, &state.frame);
}

void terminal_loop_redraw(void)
{
    terminal_loop_redraw_in(
        MAX(0, MIN(FRAME_SECONDS, state.drawn_at + FRAME_SECONDS - ev_now(EV_DEFAULT))));
}

static void on_frame(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)timer, (void)events;
    draw();
}

static void on_input(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct pollfd terminal = {.fd = watcher->fd};
    bool goes_on = poll(&terminal, 1, 0) <= 0;
    for (int32_t key; goes_on && (key = key_reader_next()) != NO_KEY;)
        goes_on = state.program->key(state.program->context, key);
    if (goes_on)
        draw();
    else
        ev_break(loop, EVBREAK_ONE);
}

static void on_signal(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)events;
    if (watcher->signum == SIGTSTP)
        screen_suspend();
    else if (watcher->signum == SIGWINCH || watcher->signum == SIGCONT)
        screen_reset();
    else
        ev_break(loop, EVBREAK_ONE);
    terminal_loop_redraw_in(0);
}

bool terminal_loop_run(const struct terminal_program *program, struct error *error)
{
    if (!keymap_load(program->settings, error) ||
        !palette_load(&(struct palette){0}, program->settings, 0, error))
        return false;
    /* ncurses leaves alone the signals that have handlers already. */
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) {
        ev_signal_init(&state.signals[i], on_signal, handled_signals[i]);
        ev_signal_start(EV_DEFAULT, &state.signals[i]);
    }
    const bool ok = screen_open(program->settings, error);
    if (ok) {
        state.program = program;
        ev_timer_init(&state.frame, on_frame, 0, 0);
        ev_io_init(&state.input, on_input, STDIN_FILENO, EV_READ);
        ev_set_priority(&state.input, EV_MAXPRI);
        ev_io_start(EV_DEFAULT, &state.input);
        draw();
        ev_run(EV_DEFAULT, 0);
        ev_io_stop(EV_DEFAULT, &state.input);
        ev_timer_stop(EV_DEFAULT, &state.frame);
        state.program = NULL;
        screen_close();
    }
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        ev_signal_stop(EV_DEFAULT, &state.signals[i]);
    return ok;
}
