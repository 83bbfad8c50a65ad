/* The loop of a relay, which has no user and so no handle of meg.h. */
#include "net/sync/wire/url.h"
#include "ui/cli/cli.h"

#include <ev.h>
#include <signal.h>

static void stop(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)watcher, (void)events;
    ev_break(loop, EVBREAK_ONE);
}

/* The line is printed once the signals are safe to send. */
static void run_until_stopped(FILE *file, const char *first_line)
{
    ev_signal watchers[2];
    for (size_t i = 0; i < COUNT_OF(watchers); i++) {
        ev_signal_init(&watchers[i], stop, i == 0 ? SIGINT : SIGTERM);
        ev_signal_start(EV_DEFAULT, &watchers[i]);
    }
    fputs(first_line, file);
    fflush(file);
    ev_run(EV_DEFAULT, 0);
    for (size_t i = 0; i < COUNT_OF(watchers); i++)
        ev_signal_stop(EV_DEFAULT, &watchers[i]);
}

void serve_until_stopped(FILE *file, const struct endpoint *endpoint, bool secure)
{
    struct buffer line = {0};
    buffer_printf(&line, "listening on %s://", secure ? "wss" : "ws");
    endpoint_format(endpoint, &line);
    buffer_add_text(&line, "\n");
    run_until_stopped(file, line.bytes);
    buffer_free(&line);
}
