#include "ui/terminal/screen/terminal_loop.h"

#include "src/base/clock.h"
#include "ui/commands/signals.h"
#include "ui/terminal/screen/key_reader.h"
#include "ui/terminal/screen/screen.h"
#include "ui/text/keymap.h"

#include <poll.h>
#include <signal.h>
#include <sys/param.h>
#include <unistd.h>

enum { FRAME_MS = 40 };

static const int handled_signals[] = {SIGWINCH, SIGCONT, SIGTSTP, SIGINT, SIGTERM, SIGHUP};

/* By the steady clock. */
static int64_t drawn_at, draw_at = NEVER;

static bool is_ending;

static int64_t now(void)
{
    return system_clock.steady(&system_clock);
}

void terminal_loop_redraw_in(double seconds)
{
    draw_at = MIN(draw_at, now() + (int64_t)(seconds * 1000));
}

void terminal_loop_redraw(void)
{
    draw_at = MIN(draw_at, drawn_at + FRAME_MS);
}

void terminal_loop_end(void)
{
    is_ending = true;
}

static bool has_input(void)
{
    return poll(&(struct pollfd){.fd = STDIN_FILENO, .events = POLLIN}, 1, 0) > 0;
}

static void wait_for_work(const struct terminal_program *program)
{
    const int32_t timeout = draw_at == NEVER ? -1 : (int32_t)MAX(0, draw_at - now());
    if (program->meg)
        meg_wait(program->meg, timeout);
    else
        poll((struct pollfd[]){{STDIN_FILENO, POLLIN, 0}, {signals_fd(), POLLIN, 0}}, 2, timeout);
}

/* This and the next return false to end the loop. */
static bool take_signals(void)
{
    for (int number; (number = signals_take());) {
        if (number == SIGTSTP)
            screen_suspend();
        else if (number == SIGWINCH || number == SIGCONT)
            screen_reset();
        else
            return false;
        draw_at = 0;
    }
    return true;
}

static bool take_keys(const struct terminal_program *program)
{
    const bool has_hung_up = poll(&(struct pollfd){.fd = STDIN_FILENO}, 1, 0) > 0;
    bool goes_on = !has_hung_up;
    for (int32_t key; goes_on && (key = key_reader_next()) != NO_KEY;)
        goes_on = program->key(program->context, key);
    draw_at = 0;
    return goes_on;
}

/* A key that came during a frame goes before the network, but not twice in a row. */
static void run(const struct terminal_program *program)
{
    draw_at = 0;
    is_ending = false;
    for (bool has_waited = true;;) {
        if (program->tend)
            program->tend(program->context);
        if (now() >= draw_at) {
            draw_at = NEVER;
            drawn_at = now();
            program->draw(program->context);
        }
        if (is_ending)
            return;
        has_waited = !has_waited || !has_input();
        if (has_waited)
            wait_for_work(program);
        if (!take_signals() || (has_input() && !take_keys(program)))
            return;
    }
}

static void listen_to_terminal(const struct terminal_program *program, bool is_on)
{
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++)
        signals_catch(handled_signals[i], is_on);
    if (!program->meg)
        return;
    meg_wake_on(program->meg, STDIN_FILENO, is_on);
    meg_wake_on(program->meg, signals_fd(), is_on && signals_fd() >= 0);
}

bool terminal_loop_run(const struct terminal_program *program, struct error *error)
{
    if (!keymap_load(program->settings, error) ||
        !palette_load(&(struct palette){0}, program->settings, 0, error))
        return false;
    /* ncurses leaves alone the signals that have handlers already. */
    listen_to_terminal(program, true);
    const bool ok = screen_open(program->settings, error);
    if (ok) {
        run(program);
        screen_close();
    }
    listen_to_terminal(program, false);
    return ok;
}
