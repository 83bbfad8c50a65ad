#include "ui/terminal/app.h"

#include "src/base/logger.h"
#include "ui/terminal/file_jobs.h"
#include "ui/terminal/keys.h"
#include "ui/terminal/notify.h"
#include "ui/terminal/saved_input.h"
#include "ui/terminal/task_watch.h"
#include "ui/terminal/terminal_loop.h"
#include "ui/terminal/views/frame.h"

#include <ev.h>
#include <unistd.h>

#define SAVE_SECONDS 2.0

struct app {
    struct workspace workspace;
    struct keyboard *keyboard;
    uint64_t known_activity;
    struct tor_status known_tor;
    struct saved_input saved_input;
    ev_timer save_timer;
    ev_prepare watcher;
};

static void save(struct app *app)
{
    struct error error;
    workspace_save_markers(&app->workspace);
    if (!saved_input_save(&app->saved_input, &app->workspace, &error))
        logger_failure("keep the drafts", &error);
}

static void on_save_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    save(timer->data);
}

static void save_soon(struct app *app)
{
    if (ev_is_active(&app->save_timer))
        return;
    ev_timer_set(&app->save_timer, SAVE_SECONDS, 0);
    ev_timer_start(EV_DEFAULT, &app->save_timer);
}

/* A command is no message, and a draft that only lies there is not being typed. */
static void tell_of_typing(const struct workspace *workspace, const struct pane *before,
                           size_t length_before)
{
    const struct buffer *draft = &workspace->pane->draft.text;
    const bool is_writing = workspace->client->home.settings.typing && workspace->pane == before &&
                            draft->length > 0 && draft->bytes[0] != '/';
    if (!is_writing || draft->length != length_before)
        roster_set_typing(syncer_roster(workspace->syncer),
                          is_writing ? workspace->pane->store : NULL);
}

static bool on_key(void *context, int32_t key)
{
    struct app *app = context;
    const struct pane *pane = app->workspace.pane;
    const size_t length = pane->draft.text.length;
    keyboard_handle(app->keyboard, key);
    tell_of_typing(&app->workspace, pane, length);
    save_soon(app);
    return !app->workspace.wants_to_quit;
}

static void draw(void *context)
{
    struct app *app = context;
    struct workspace *workspace = &app->workspace;
    keyboard_tend(app->keyboard);
    task_watch_poll(workspace);
    file_jobs_step(workspace);
    workspace_refresh(workspace);
    finder_step(&workspace->finder, workspace->pane);
    frame_draw(workspace);
    if (workspace->finder.is_searching ||
        (workspace->view == VIEW_CHAT && workspace->pane->needs_another_frame))
        terminal_loop_redraw_in(0);
    if (workspace->task || workspace->view == VIEW_PEERS || workspace->view == VIEW_WIDTH)
        terminal_loop_redraw_in(workspace->task ? 0.1 : 1);
    VEC_EACH (pane, workspace->panes)
        if ((*pane)->unread.unsaved)
            save_soon(app);
}

/* Runs before the loop sleeps, so that what happened on a connection shows. */
static void on_prepare(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    struct app *app = watcher->data;
    const uint64_t activity = syncer_activity(app->workspace.syncer);
    const struct tor_status tor = runtime_tor_status(app->workspace.client->runtime);
    if (activity != app->known_activity || tor.percent != app->known_tor.percent ||
        tor.is_starting != app->known_tor.is_starting)
        terminal_loop_redraw();
    app->known_tor = tor;
    app->known_activity = activity;
}

static void resume(struct workspace *workspace)
{
    char *listen = home_recall(&workspace->client->home, "listen"),
         *room = home_recall(&workspace->client->home, "room");
    struct error error;
    workspace_refresh(workspace);
    VEC_EACH (pane, workspace->panes)
        if (strcmp(room_id_text(store_id((*pane)->store)).text, room) == 0)
            workspace_switch_to(workspace, *pane);
    if (*listen && workspace->own_url.length == 0 && !workspace->client->offline &&
        !workspace_listen(workspace, listen, &error))
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    free(listen);
    free(room);
}

static bool run(struct app *app, const char *listen, struct error *error)
{
    struct workspace *workspace = &app->workspace;
    struct meg *client = workspace->client;
    if (!runtime_watch(client->runtime, true, error))
        return false;
    if (listen && !workspace_listen(workspace, listen, error))
        return false;
    runtime_host_onion(client->runtime);
    runtime_meet_neighbours(client->runtime);
    resume(workspace);
    saved_input_load(&app->saved_input, workspace);
    if (*runtime_discovery_problem(client->runtime))
        flash_show(&workspace->flash, STYLE_WARNING, "%s",
                   runtime_discovery_problem(client->runtime));
    const struct terminal_program program = {app, on_key, draw, &client->home.settings};
    if (!terminal_loop_run(&program, error))
        return false;
    save(app);
    if (workspace->pane->store &&
        !home_remember(&client->home, "room", room_id_text(store_id(workspace->pane->store)).text,
                       error))
        logger_failure("remember the room on screen", error);
    return true;
}

bool app_run(struct meg *client, const char *listen, struct error *error)
{
    struct app app = {0};
    workspace_open(&app.workspace, client);
    syncer_set_interactive(app.workspace.syncer);
    app.keyboard = keyboard_new(&app.workspace);
    ev_timer_init(&app.save_timer, on_save_timer, 0, 0);
    app.save_timer.data = &app;
    ev_prepare_init(&app.watcher, on_prepare);
    app.watcher.data = &app;
    ev_prepare_start(EV_DEFAULT, &app.watcher);

    const int claim = notify_claim(&client->home);
    const bool ok = run(&app, listen, error);
    if (claim >= 0)
        close(claim);

    ev_prepare_stop(EV_DEFAULT, &app.watcher);
    ev_timer_stop(EV_DEFAULT, &app.save_timer);
    task_watch_drop(&app.workspace);
    file_jobs_cancel(&app.workspace);

    keyboard_free(app.keyboard);
    workspace_close(&app.workspace);
    return ok;
}
