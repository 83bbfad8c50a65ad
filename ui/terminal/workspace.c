#include "ui/terminal/workspace.h"

#include "data/offers/moves.h"
#include "lib/resolve.h"
#include "lib/words.h"
#include "net/websocket/lookup.h"
#include "src/base/text.h"
#include "ui/terminal/notify.h"
#include "ui/terminal/terminal_loop.h"
#include "ui/text/key.h"

enum { TURNS_PER_REFRESH = 64 };

void workspace_set_view(struct workspace *workspace, enum view view)
{
    struct error impossible;
    if (workspace->view == VIEW_THREAD && workspace->pane->draft.text.length == 0)
        workspace->pane->draft_kind = DRAFT_MESSAGE;
    explorer_free(workspace->explorer);
    width_panel_free(workspace->width_panel);
    workspace->view = workspace->pane->store || view == VIEW_PAGER ? view : VIEW_CHAT;
    workspace->explorer = workspace->view == VIEW_GRAPH
                              ? explorer_new((struct subject){.store = workspace->pane->store},
                                             workspace->pane->selected, &impossible)
                              : NULL;
    workspace->width_panel =
        workspace->view == VIEW_WIDTH
            ? width_panel_new((struct subject){.store = workspace->pane->store}, NULL)
            : NULL;
    workspace->pager.top = 0;
    bare_free(&workspace->bare);
    pager_set(&workspace->pager, span_of(""));
}

void workspace_show_text(struct workspace *workspace, const char *title, struct span text)
{
    workspace_set_view(workspace, VIEW_PAGER);
    pager_set(&workspace->pager, text);
    workspace->pager_title = title;
}

void workspace_start_search(struct workspace *workspace, const char *text)
{
    workspace->mode = MODE_SEARCHING;
    finder_start(&workspace->finder, workspace->pane, text);
}

void workspace_ask(struct workspace *workspace, const char *yes, const char *all, const char *text)
{
    struct question *question = &workspace->question;
    workspace->mode = MODE_ASKING;
    question->is_harmless = false;
    buffer_splice(&question->yes, 0, question->yes.length, span_of(yes));
    buffer_splice(&question->all, 0, question->all.length, span_of(all ? all : ""));
    question->asked_by = NO_KEY;
    buffer_truncate(&question->typed, 0);
    flash_show(&workspace->flash, STYLE_WARNING, "%s", text);
    buffer_splice(&question->text, 0, question->text.length, buffer_span(&workspace->flash.text));
}

void workspace_save_markers(struct workspace *workspace)
{
    struct error error;
    if (workspace->client->home.rooms->is_read_only)
        return;
    VEC_EACH (pane, workspace->panes)
        if ((*pane)->generation == store_generation((*pane)->store) &&
            !unread_save(&(*pane)->unread, (*pane)->store, &error) &&
            workspace->flash.text.length == 0)
            flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
}

void workspace_switch_to(struct workspace *workspace, struct pane *pane)
{
    if (pane->draft.text.length == 0 && workspace->pane == &workspace->lobby &&
        pane != workspace->pane) {
        buffer_free(&pane->draft.text);
        pane->draft = workspace->lobby.draft;
        workspace->lobby.draft = (struct editor){0};
    }
    /* Else whoever comes back and types would edit a message. */
    if (workspace->pane->draft.text.length == 0 &&
        (workspace->pane->draft_kind == DRAFT_EDIT || workspace->view == VIEW_THREAD))
        workspace->pane->draft_kind = DRAFT_MESSAGE;
    pane_select(workspace->pane, NONE);
    workspace->pane = pane;
    workspace->mode = MODE_TYPING;
    workspace->finder.is_searching = false;
    pane->divider = pane->unread.marker;
    pane->unread.seen_late.count = 0;
    if (workspace->view >= VIEW_THREAD)
        workspace->view = VIEW_CHAT;
    workspace_set_view(workspace, workspace->view);
}

static struct pane *pane_of(const struct workspace *workspace, const struct store *store)
{
    VEC_EACH (pane, workspace->panes)
        if ((*pane)->store == store)
            return *pane;
    return NULL;
}

static void on_change(void *context, struct store *store)
{
    struct workspace *workspace = context;
    VEC_DROP(workspace->strangers, store);
    struct pane *pane = pane_of(workspace, store);
    if (pane) {
        pane->notices_are_current = false;
        pane->is_due = true;
    } else {
        VEC_PUSH(workspace->strangers, store);
    }
    terminal_loop_redraw();
}

void workspace_switch_to_room(struct workspace *workspace, struct store *store)
{
    syncer_follow(workspace->syncer, store);
    on_change(workspace, store);
    workspace_refresh(workspace);
    if (pane_of(workspace, store))
        workspace_switch_to(workspace, pane_of(workspace, store));
}

static int by_place(const void *left, const void *right)
{
    const struct pane *a = *(struct pane *const *)left, *b = *(struct pane *const *)right;
    if (a->place != b->place)
        return a->place < b->place ? -1 : 1;
    return resolve_compare_rooms(a->store, b->store);
}

/* By the time of joining. A successor takes its old room's place, and so its key; that goes last.
 */
static void sort_panes(struct workspace *workspace)
{
    VEC_EACH (pane, workspace->panes)
        (*pane)->place = (*pane)->joined_at;
    VEC_EACH (pane, workspace->panes) {
        struct store *latest = moves_latest((*pane)->store);
        struct pane *heir = latest ? pane_of(workspace, latest) : NULL;
        if (!heir)
            continue;
        heir->place = MIN(heir->place, (*pane)->joined_at);
        (*pane)->place = NEVER;
    }
    if (workspace->panes.count > 1)
        qsort(workspace->panes.at, workspace->panes.count, VEC_ITEM_SIZE(workspace->panes),
              by_place);
}

static void tend_panes(struct workspace *workspace)
{
    const uint32_t before = workspace->panes.count;
    VEC_EACH (store, workspace->strangers)
        if (pane_is_deserved(*store))
            VEC_PUSH(workspace->panes, pane_new(*store, workspace->client));
    /* An offer in one room is answered by joining another. */
    VEC_EACH (pane, workspace->panes)
        (*pane)->notices_are_current &= workspace->panes.count == before;
    workspace->strangers.count = 0;
    for (uint32_t i = workspace->panes.count; i-- > 0;) {
        struct pane *pane = workspace->panes.at[i];
        if (!pane->is_due || pane_is_deserved(pane->store))
            continue;
        if (pane == workspace->pane)
            workspace_switch_to(workspace, &workspace->lobby);
        VEC_REMOVE(workspace->panes, i);
        pane_free(pane);
    }
}

static void alert(struct workspace *workspace, struct store *store, uint32_t node)
{
    const struct settings *settings = &workspace->client->home.settings;
    struct error error;
    if (syncer_now(workspace->syncer) - workspace->alerted_at < NOTIFY_GAP_MS)
        return;
    workspace->alerted_at = syncer_now(workspace->syncer);
    if (settings->bell)
        screen_beep();
    if (!notify_mention(settings->notify_command, store, node, &error))
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
}

static void refresh_pane(struct workspace *workspace, struct pane *pane)
{
    struct error error;
    if (store_is_suspect(pane->store) && !store_refresh(pane->store, &error))
        flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    const bool was_out =
        pane->membership == MEMBERSHIP_WAITING || pane->membership == MEMBERSHIP_REMOVED;
    const uint32_t mention = pane_refresh(pane);
    pane->is_due = false;
    pane->title_width = 0;
    /* What was refused a moment ago would now work. */
    if (was_out && pane->membership == MEMBERSHIP_MEMBER && pane == workspace->pane &&
        workspace->flash.style == STYLE_BAD)
        flash_clear(&workspace->flash);
    if (mention != NONE)
        alert(workspace, pane->store, mention);
    const struct peer_summary peers = syncer_summarise(workspace->syncer, pane->store);
    pane->unread.unsaved |= peers.held > pane->unread.held;
    pane->unread.held = MAX(pane->unread.held, peers.held);
    if (peers.is_synced && pane == workspace->pane && workspace->flash.is_about_peers)
        flash_clear(&workspace->flash);
}

static bool views_what_is_gone(const struct workspace *workspace)
{
    if (workspace->view != VIEW_THREAD && workspace->view != VIEW_BARE)
        return false;
    const struct store *store = workspace->pane->store;
    const uint32_t node = graph_lookup(store_graph(store), &workspace->viewed);
    return node == NONE || (workspace->view == VIEW_BARE &&
                            room_deletion(store_room(store), node) != DELETION_NONE);
}

void workspace_refresh(struct workspace *workspace)
{
    tend_panes(workspace);
    /* A peer's acknowledgement changes no room, so the unchanged ones take turns. */
    for (uint32_t i = 0; i < TURNS_PER_REFRESH && i < workspace->panes.count; i++)
        workspace->panes.at[workspace->turn++ % workspace->panes.count]->is_due = true;
    VEC_EACH (pane, workspace->panes)
        if ((*pane)->is_due || *pane == workspace->pane)
            refresh_pane(workspace, *pane);
    sort_panes(workspace);
    if (workspace->pane == &workspace->lobby && workspace->panes.count > 0)
        workspace_switch_to(workspace, workspace->panes.at[0]);
    if (views_what_is_gone(workspace))
        workspace_set_view(workspace, VIEW_CHAT);
    if (workspace->mode == MODE_SELECTING && workspace->pane->selected == NONE)
        workspace->mode = MODE_TYPING;
}

void workspace_tell_presence(struct workspace *workspace)
{
    const bool tells = workspace->client->home.settings.presence;
    roster_set_presence(syncer_roster(workspace->syncer),
                        tells ? &workspace->presence : &(struct presence){0});
}

void workspace_heed_settings(struct workspace *workspace)
{
    client_heed_settings(workspace->client);
    screen_heed_settings();
    workspace_tell_presence(workspace);
    workspace->toggles_room_list = workspace->toggles_member_list = false;
}

bool workspace_listen(struct workspace *workspace, const char *where, struct error *error)
{
    struct endpoint endpoint;
    if (!client_listen(workspace->client, where, &endpoint, error))
        return false;
    buffer_truncate(&workspace->own_url, 0);
    if (strcmp(endpoint.host, "::") == 0 || strcmp(endpoint.host, "0.0.0.0") == 0)
        lookup_own_address(endpoint.host, sizeof endpoint.host);
    buffer_add_text(&workspace->own_url, "ws://");
    endpoint_format(&endpoint, &workspace->own_url);
    syncer_note_own_address(workspace->syncer, workspace->own_url.bytes);
    return true;
}

void workspace_stop_listening(struct workspace *workspace)
{
    websocket_stop_listening(runtime_websocket(workspace->client->runtime));
    buffer_truncate(&workspace->own_url, 0);
}

void workspace_open(struct workspace *workspace, struct meg *client)
{
    *workspace = (struct workspace){.client = client,
                                    .syncer = client_syncer(client),
                                    .lobby = {.anchor = NONE, .selected = NONE, .pointed = NONE}};
    workspace->pane = &workspace->lobby;
    workspace->presence.state = PRESENCE_HERE;
    workspace_tell_presence(workspace);
    replica_subscribe(client->replica, (struct subscriber){on_change, workspace});
}

void workspace_close(struct workspace *workspace)
{
    replica_unsubscribe(workspace->client->replica, workspace);
    explorer_free(workspace->explorer);
    width_panel_free(workspace->width_panel);
    finder_free(&workspace->finder);
    input_history_free(&workspace->history);
    flash_free(&workspace->flash);
    VEC_EACH (pane, workspace->panes)
        pane_free(*pane);
    VEC_FREE(workspace->panes);
    VEC_FREE(workspace->strangers);
    buffer_wipe(&workspace->lobby.draft.text);
    buffer_wipe(&workspace->pager.text);
    bare_free(&workspace->bare);
    buffer_wipe(&workspace->own_url);
    buffer_free(&workspace->question.yes);
    buffer_free(&workspace->question.all);
    buffer_free(&workspace->question.text);
    buffer_free(&workspace->question.typed);
}
