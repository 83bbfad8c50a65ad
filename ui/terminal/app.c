#include "ui/terminal/app.h"

#include "src/base/clock.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "ui/terminal/frame.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/keys.h"
#include "ui/terminal/lock_commands.h"
#include "ui/terminal/person_commands.h"
#include "ui/terminal/saved_input.h"
#include "ui/terminal/screen/terminal_loop.h"
#include "ui/text/key.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define SAVE_SECONDS 2

struct app {
    struct workspace workspace;
    struct keyboard *keyboard;
    uint64_t known_activity;
    struct saved_input saved_input;
    /* By the steady clock, or NEVER. */
    int64_t save_at;
    int64_t pressed_at;
    bool has_had_room;
};

static void save(struct app *app)
{
    struct error error;
    app->save_at = NEVER;
    app->workspace.has_unsaved_input = false;
    if (!saved_input_save(&app->saved_input, &app->workspace, &error))
        logger_failure("keep the drafts", &error);
}

/* A command is no message, and a draft that only lies there is not being typed. */
static void tell_of_typing(const struct workspace *workspace, const struct pane *before,
                           size_t length_before)
{
    const struct buffer *draft = &workspace->pane->draft.text;
    const bool is_writing =
        workspace->pane == before && draft->length > 0 && draft->bytes[0] != '/';
    if (!is_writing || draft->length != length_before)
        meg_typing(workspace->client, is_writing ? id_or_null(&workspace->pane->id) : NULL);
}

/* By the steady clock, which runs on while the machine sleeps; or NEVER. */
static int64_t lock_at(const struct app *app)
{
    const struct workspace *workspace = &app->workspace;
    int64_t idle = 0;
    if (!meg_has_passphrase(workspace->client) ||
        (workspace->veil && veil_is_binding(workspace->veil)) ||
        !text_to_duration(workspace->settings.lock_after, &idle) || idle == 0)
        return NEVER;
    return app->pressed_at + idle;
}

static void lock_if_idle(struct app *app)
{
    if (system_clock.steady(&system_clock) >= lock_at(app))
        lock_screen(&app->workspace);
}

static bool veiled_key(struct workspace *workspace, int32_t key)
{
    const enum veil_outcome outcome = veil_key(workspace->veil, key);
    if (outcome == VEIL_LIFTS) {
        veil_free(workspace->veil);
        workspace->veil = NULL;
    }
    return outcome != VEIL_QUITS && !workspace->wants_to_quit;
}

static bool on_key(void *context, int32_t key)
{
    struct app *app = context;
    lock_if_idle(app);
    app->pressed_at = system_clock.steady(&system_clock);
    if (app->workspace.veil)
        return veiled_key(&app->workspace, key);
    const struct pane *pane = app->workspace.pane;
    const size_t length = pane->draft.text.length;
    app->workspace.reading.follows_key = true;
    keyboard_handle(app->keyboard, key);
    tell_of_typing(&app->workspace, pane, length);
    if (app->save_at == NEVER)
        app->save_at = system_clock.steady(&system_clock) + SAVE_SECONDS * 1000LL;
    return !app->workspace.wants_to_quit;
}

static void tend(void *context)
{
    struct app *app = context;
    struct workspace *workspace = &app->workspace;
    jobs_step(workspace->jobs);
    finder_step(&workspace->finder, workspace->pane);
    for (const char *remark; (remark = meg_remark(workspace->client));)
        flash_show(&workspace->flash, STYLE_WARNING, "%s", remark);
    const uint64_t activity = meg_activity(workspace->client);
    if (panes_take_news(workspace->panes) || activity != app->known_activity)
        terminal_loop_redraw();
    app->known_activity = activity;
}

static void draw(void *context)
{
    struct app *app = context;
    lock_if_idle(app);
    keyboard_tend(app->keyboard);
    workspace_refresh(&app->workspace);
    if (app->workspace.pane->room && !app->has_had_room)
        lock_offer(&app->workspace);
    app->has_had_room |= app->workspace.pane->room != NULL;
    if (app->workspace.veil)
        veil_draw(app->workspace.veil);
    else
        frame_draw(&app->workspace);
    if (app->workspace.wants_to_quit)
        terminal_loop_end();
    const int64_t now = system_clock.steady(&system_clock);
    /* A timer may not count the time asleep, so it is short. */
    if (lock_at(app) != NEVER)
        terminal_loop_redraw_in((double)MIN(lock_at(app) - now + 1, 5000) / 1000);
    if (now >= app->save_at || app->workspace.has_unsaved_input)
        save(app);
    else if (app->save_at != NEVER)
        terminal_loop_redraw_in((double)(app->save_at - now + 1) / 1000);
}

static void resume(struct workspace *workspace, bool is_listening)
{
    struct meg *client = workspace->client;
    struct meg_network *network;
    char *listen, *last_room;
    meg_recall(client, "listen", &listen);
    meg_recall(client, "room", &last_room);
    meg_network(client, NULL, &network);
    workspace_switch_to_room(workspace, last_room);
    if (*listen && !is_listening && !network->is_offline &&
        meg_listen(client, listen, NULL) != MEG_OK)
        flash_show(&workspace->flash, STYLE_BAD, "%s", meg_error(client));
    meg_free(network);
    meg_free(listen);
    meg_free(last_room);
}

static bool run(struct app *app, const char *listen, const struct buffer *news, bool is_good,
                struct error *error)
{
    struct workspace *workspace = &app->workspace;
    struct meg *client = workspace->client;
    if ((listen && meg_listen(client, listen, NULL) != MEG_OK) || meg_stay(client, NULL) != MEG_OK)
        return FAIL(error, "%s", meg_error(client));
    resume(workspace, listen != NULL);
    /* A new key has moved the rooms that the old one owned. */
    const struct meg_id heir = workspace->pane->room ? workspace->pane->room->heir : NO_ID;
    if (is_good && id_is_set(&heir))
        workspace_switch_to_room(workspace, heir.text);
    saved_input_load(&app->saved_input, workspace);
    if (strchr(buffer_text(news), '\n'))
        stage_show_text(workspace->stage, workspace->pane, "identity", buffer_span(news));
    else if (news->length > 0)
        flash_show(&workspace->flash, is_good ? STYLE_GOOD : STYLE_BAD, "%s", news->bytes);
    const struct terminal_program program = {app, on_key, draw, &workspace->settings, client, tend};
    if (!terminal_loop_run(&program, error))
        return false;
    save(app);
    meg_finish(meg_deliver(client, NULL), NULL);
    if (workspace->pane->room && meg_remember(client, "room", pane_key(workspace->pane)) != MEG_OK)
        logger_write(LEVEL_INFO, "cannot remember the room on screen: %s", meg_error(client));
    return true;
}

bool app_run(struct meg *client, const char *listen, struct error *error)
{
    struct key_change change = {0};
    bool ok;
    do {
        struct app app = {.save_at = NEVER, .pressed_at = system_clock.steady(&system_clock)};
        struct buffer news = {0};
        const bool is_good = change.is_due && key_change_make(&change, client, &news);
        workspace_open(&app.workspace, client);
        app.workspace.jobs = jobs_new(&app.workspace);
        app.keyboard = keyboard_new(&app.workspace);
        ok = run(&app, listen, &news, is_good, error);
        buffer_free(&news);
        change = app.workspace.key_change;
        jobs_free(app.workspace.jobs);
        keyboard_free(app.keyboard);
        workspace_close(&app.workspace);
    } while (ok && change.is_due);
    buffer_free(&change.text);
    return ok;
}
