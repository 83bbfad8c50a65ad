#include "ui/terminal/app.h"

#include "data/replica/membership.h"
#include "data/replica/notes.h"
#include "net/websocket/lookup.h"
#include "src/base/text.h"
#include "ui/commands/resolve.h"
#include "ui/terminal/notify.h"
#include "ui/terminal/state.h"
#include "ui/terminal/terminal_loop.h"
#include "ui/text/words.h"

#define SAVE_SECONDS 2.0

enum { ALERT_GAP_MS = 1000 };

void app_tell(struct app *app, uint32_t style, const char *format, ...)
{
    buffer_truncate(&app->notice, 0);
    app->notice_style = style;
    app->notice_is_about_peers = false;
    va_list arguments;
    va_start(arguments, format);
    text_format_visible(&app->notice, true, format, arguments);
    va_end(arguments);
    terminal_loop_redraw();
}

void app_set_view(struct app *app, enum view view)
{
    struct error impossible;
    explorer_free(app->explorer);
    app->view = app->pane->store || view == VIEW_PAGER ? view : VIEW_CHAT;
    app->explorer = app->view == VIEW_GRAPH
                        ? explorer_new((struct subject){.store = app->pane->store},
                                       app->pane->selected, &impossible)
                        : NULL;
    app->pager.top = 0;
    pager_set(&app->pager, span_of(""));
}

void app_show_text(struct app *app, const char *title, struct span text)
{
    app_set_view(app, VIEW_PAGER);
    pager_set(&app->pager, text);
    app->pager_title = title;
}

static void reset_pane(struct pane *pane)
{
    pane->generation = store_generation(pane->store);
    unread_load(&pane->unread, pane->store);
    pane->divider = pane->unread.marker;
    pane->anchor = pane->selected = pane->pointed = pane->first_shown = pane->last_shown = NONE;
    pane->rows_below = 0;
}

static void save_markers(struct app *app)
{
    struct error error;
    VEC_EACH (pane, app->panes)
        if ((*pane)->generation == store_generation((*pane)->store) &&
            !unread_save(&(*pane)->unread, (*pane)->store, &error) && app->notice.length == 0)
            app_tell(app, STYLE_BAD, "%s", error.message);
}

static void on_save_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    save_markers(timer->data);
}

void app_switch_to(struct app *app, struct pane *pane)
{
    if (pane->draft.text.length == 0 && app->pane == &app->lobby && pane != app->pane) {
        buffer_free(&pane->draft.text);
        pane->draft = app->lobby.draft;
        app->lobby.draft = (struct editor){0};
    }
    app->pane->selected = NONE;
    app->pane = pane;
    app->mode = MODE_TYPING;
    app->is_searching = false;
    pane->divider = pane->unread.marker;
    app_set_view(app, app->view == VIEW_PAGER ? VIEW_CHAT : app->view);
}

static struct pane *pane_of(const struct app *app, const struct store *store)
{
    VEC_EACH (pane, app->panes)
        if ((*pane)->store == store)
            return *pane;
    return NULL;
}

static void on_change(void *context, struct store *store)
{
    struct app *app = context;
    VEC_DROP(app->strangers, store);
    struct pane *pane = pane_of(app, store);
    if (pane)
        pane->notices_are_current = false;
    else
        VEC_PUSH(app->strangers, store);
    terminal_loop_redraw();
}

void app_switch_to_room(struct app *app, struct store *store)
{
    syncer_follow(app->syncer, store);
    on_change(app, store);
    app_refresh(app);
    if (pane_of(app, store))
        app_switch_to(app, pane_of(app, store));
}

static void free_pane(struct pane *pane)
{
    VEC_FREE(pane->unread.messages);
    notices_free(&pane->notices);
    buffer_wipe(&pane->draft.text);
    free(pane);
}

static bool deserves_pane(const struct store *store)
{
    return !notes_is_closed(store) &&
           (room_membership(store_room(store), store_self(store)) != NONE ||
            membership_of_self(store) == MEMBERSHIP_WAITING || store_note(store, "addresses"));
}

static int64_t time_of_joining(const struct store *store)
{
    const struct room *room = store_room(store);
    const uint32_t self = store_self(store);
    for (uint32_t act = 0; self != NONE && act < room_revision(room); act++)
        if (room_subject(room, room_act_node(room, act)) == self)
            return graph_node(store_graph(store), room_act_node(room, act))->ts;
    return NEVER;
}

static int by_joining(const void *left, const void *right)
{
    const struct pane *a = *(struct pane *const *)left, *b = *(struct pane *const *)right;
    return a->joined_at == b->joined_at  ? resolve_compare_rooms(a->store, b->store)
           : a->joined_at < b->joined_at ? -1
                                         : 1;
}

static void tend_panes(struct app *app)
{
    VEC_EACH (store, app->strangers) {
        if (!deserves_pane(*store))
            continue;
        struct pane *pane = NEW(struct pane);
        pane->store = *store;
        pane->joined_at = NEVER;
        reset_pane(pane);
        VEC_PUSH(app->panes, pane);
    }
    app->strangers.count = 0;
    for (uint32_t i = app->panes.count; i-- > 0;) {
        struct pane *pane = app->panes.at[i];
        if (pane->joined_at == NEVER)
            pane->joined_at = time_of_joining(pane->store);
        if (deserves_pane(pane->store))
            continue;
        if (pane == app->pane)
            app_switch_to(app, &app->lobby);
        VEC_REMOVE(app->panes, i);
        free_pane(pane);
    }
    if (app->panes.count > 1)
        qsort(app->panes.at, app->panes.count, VEC_ITEM_SIZE(app->panes), by_joining);
    if (app->pane == &app->lobby && app->panes.count > 0)
        app_switch_to(app, app->panes.at[0]);
}

static void alert(struct app *app, struct store *store, uint32_t node)
{
    const struct settings *settings = &app->client->home.settings;
    struct buffer text = {0};
    struct error error;
    if (syncer_now(app->syncer) - app->alerted_at < ALERT_GAP_MS)
        return;
    app->alerted_at = syncer_now(app->syncer);
    if (settings->bell)
        screen_beep();
    /* The bracket keeps the text from passing for an option. */
    buffer_add_text(&text, "[");
    text_add_visible(&text, span_of(names_room(store_names(store))), false);
    buffer_add_text(&text, "] ");
    words_add_user(&text, store, graph_node(store_graph(store), node)->author);
    buffer_add_text(&text, ": ");
    words_add_event(&text, store, node);
    if (!notify_run(settings->notify_command, text.bytes, &error))
        app_tell(app, STYLE_BAD, "%s", error.message);
    buffer_free(&text);
}

static void refresh_notices(struct pane *pane)
{
    waiting_user_list users = {0};
    notices_gather(pane->store, &pane->notices);
    if (membership_rank(pane->store, store_self(pane->store)) >= RANK_MODERATOR)
        membership_list_waiting(pane->store, &users);
    pane->waiting = 0;
    VEC_EACH (user, users)
        pane->waiting += !user->is_admitted;
    waiting_user_list_free(&users);
    pane->notices_are_current = true;
}

static void refresh_pane(struct app *app, struct pane *pane)
{
    struct error error;
    if (store_is_suspect(pane->store) && !store_refresh(pane->store, &error))
        app_tell(app, STYLE_BAD, "%s", error.message);
    if (pane->generation != store_generation(pane->store))
        reset_pane(pane);
    if (!pane->notices_are_current)
        refresh_notices(pane);
    const uint32_t mention = unread_update(&pane->unread, pane->store);
    if (mention != NONE)
        alert(app, pane->store, mention);
    const struct peer_summary peers = syncer_summarise(app->syncer, pane->store);
    pane->unread.unsaved |= peers.held > pane->unread.held;
    pane->unread.held = MAX(pane->unread.held, peers.held);
    if (peers.is_synced && pane == app->pane && app->notice_is_about_peers)
        buffer_truncate(&app->notice, 0);
}

void app_refresh(struct app *app)
{
    tend_panes(app);
    VEC_EACH (pane, app->panes)
        refresh_pane(app, *pane);
    if (app->mode == MODE_SELECTING && app->pane->selected == NONE)
        app->mode = MODE_TYPING;
}

static void draw(void *context)
{
    struct app *app = context;
    slash_poll_task(app);
    app_refresh(app);
    finder_step(app);
    frame_draw(app);
    if (app->is_searching || (app->view == VIEW_CHAT && app->pane->needs_another_frame))
        terminal_loop_redraw_in(0);
    if (app->task || app->view == VIEW_PEERS || app->view == VIEW_WIDTH)
        terminal_loop_redraw_in(app->task ? 0.1 : 1);
    VEC_EACH (pane, app->panes) {
        if (!(*pane)->unread.unsaved || ev_is_active(&app->save_timer))
            continue;
        ev_timer_set(&app->save_timer, SAVE_SECONDS, 0);
        ev_timer_start(EV_DEFAULT, &app->save_timer);
    }
}

/* Runs before the loop sleeps, so that what happened on a connection shows. */
static void on_prepare(struct ev_loop *loop, ev_prepare *watcher, int events)
{
    (void)loop, (void)events;
    struct app *app = watcher->data;
    const uint64_t activity = syncer_activity(app->syncer);
    if (activity != app->known_activity)
        terminal_loop_redraw();
    app->known_activity = activity;
}

bool app_listen(struct app *app, const char *where, struct error *error)
{
    struct endpoint endpoint;
    if (!client_listen(app->client, where, &endpoint, error))
        return false;
    buffer_truncate(&app->own_url, 0);
    if (strcmp(endpoint.host, "::") == 0 || strcmp(endpoint.host, "0.0.0.0") == 0)
        lookup_own_address(endpoint.host, sizeof endpoint.host);
    buffer_add_text(&app->own_url, "ws://");
    endpoint_format(&endpoint, &app->own_url);
    syncer_note_own_address(app->syncer, app->own_url.bytes);
    return true;
}

static void resume(struct app *app)
{
    char *listen = home_recall(&app->client->home, "listen"),
         *room = home_recall(&app->client->home, "room");
    struct error error;
    app_refresh(app);
    VEC_EACH (pane, app->panes)
        if (strcmp(room_id_text(store_id((*pane)->store)).text, room) == 0)
            app_switch_to(app, *pane);
    if (*listen && app->own_url.length == 0 && !app->client->offline &&
        !app_listen(app, listen, &error))
        app_tell(app, STYLE_BAD, "%s", error.message);
    free(listen);
    free(room);
}

static void finish(struct app *app, bool has_run)
{
    struct error ignored;
    slash_drop_task(app);
    save_markers(app);
    if (has_run && app->pane->store)
        home_remember(&app->client->home, "room", room_id_text(store_id(app->pane->store)).text,
                      &ignored);
    replica_unsubscribe(app->client->replica, app);
    ev_prepare_stop(EV_DEFAULT, &app->watcher);
    ev_timer_stop(EV_DEFAULT, &app->save_timer);
    explorer_free(app->explorer);
    complete_stop(app);
    search_free(&app->search);
    VEC_EACH (pane, app->panes)
        free_pane(*pane);
    VEC_FREE(app->panes);
    VEC_FREE(app->strangers);
    string_list_wipe(&app->history);
    struct buffer *texts[] = {&app->lobby.draft.text, &app->pager.text, &app->notice, &app->unsent,
                              &app->killed,           &app->query.text, &app->own_url};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        buffer_wipe(texts[i]);
}

bool app_run(struct client *client, const char *listen, struct error *error)
{
    struct app app = {.client = client,
                      .syncer = client_syncer(client),
                      .lobby = {.anchor = NONE, .selected = NONE, .pointed = NONE}};
    app.pane = &app.lobby;
    syncer_set_interactive(app.syncer);
    ev_timer_init(&app.save_timer, on_save_timer, 0, 0);
    ev_prepare_init(&app.watcher, on_prepare);
    app.save_timer.data = app.watcher.data = &app;
    ev_prepare_start(EV_DEFAULT, &app.watcher);
    replica_subscribe(client->replica, (struct subscriber){on_change, &app});
    bool ok =
        runtime_watch(client->runtime, true, error) && (!listen || app_listen(&app, listen, error));
    if (ok) {
        resume(&app);
        ok = terminal_loop_run(&(struct terminal_program){&app, keys_handle, draw,
                                                          client->home.settings.ascii,
                                                          client->home.settings.mouse},
                               error);
    }
    finish(&app, ok);
    return ok;
}
