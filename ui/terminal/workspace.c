#include "ui/terminal/workspace.h"

#include "ui/commands/chat.h"
#include "ui/terminal/views/scroll.h"

void workspace_set_view(struct workspace *workspace, enum view view)
{
    stage_set(workspace->stage, workspace->pane, view);
}

void workspace_select(struct workspace *workspace, struct meg_id message)
{
    workspace->pane->selected = message;
    workspace->mode = id_is_set(&message) ? MODE_SELECTING : MODE_TYPING;
    if (id_is_set(&message))
        scroll_reveal(workspace->pane, &message);
}

void workspace_start_search(struct workspace *workspace)
{
    workspace->mode = MODE_SEARCHING;
    finder_start(&workspace->finder, workspace->pane);
}

void workspace_veil(struct workspace *workspace, const struct veil_asking *asking)
{
    veil_free(workspace->veil);
    workspace->veil = veil_new(asking);
    workspace_select(workspace, NO_ID);
}

void workspace_ask(struct workspace *workspace, const struct asking *asking)
{
    question_free(workspace->question);
    workspace->question = question_new(asking);
    workspace->mode = MODE_ASKING;
    flash_show(&workspace->flash, STYLE_WARNING, "%s", asking->text);
}

/* The pane that was on screen may be gone. */
static void show(struct workspace *workspace, struct pane *pane)
{
    const enum view view = stage_view(workspace->stage);
    workspace->pane = pane;
    workspace->mode = MODE_TYPING;
    finder_stop(&workspace->finder);
    meg_attend(workspace->client, id_or_null(&pane->id));
    pane_refresh(pane);
    pane->divider = pane->room ? pane->unread->last_read : NO_ID;
    pane->seen_late.count = 0;
    workspace_set_view(workspace, view >= VIEW_THREAD ? VIEW_CHAT : view);
}

bool workspace_is_arriving(const struct workspace *workspace)
{
    return workspace->arrival.is_on && workspace->pane == workspace->lobby;
}

bool workspace_check_room(const struct workspace *workspace, struct error *error)
{
    if (workspace_is_arriving(workspace))
        return FAIL(error, "that has to wait until the room is fetched");
    return workspace->pane->room ||
           FAIL(error, "there is no room yet: /create NAME makes one, /join LINK joins one");
}

void workspace_switch_to(struct workspace *workspace, struct pane *pane)
{
    struct pane *before = workspace->pane;
    if (pane->draft.text.length == 0 && before == workspace->lobby && pane != before &&
        !workspace->arrival.is_on) {
        buffer_free(&pane->draft.text);
        pane->draft = before->draft;
        before->draft = (struct editor){0};
    }
    /* Else whoever comes back and types would edit a message. */
    if (before->draft.text.length == 0 &&
        (before->draft_kind == DRAFT_EDIT || stage_view(workspace->stage) == VIEW_THREAD))
        before->draft_kind = DRAFT_MESSAGE;
    before->selected = NO_ID;
    pane->main->is_due |= before->main->is_visited;
    /* A jump into it may come before it is drawn. */
    if (pane->height == 0) {
        pane->height = before->height;
        pane->text_width = before->text_width;
    }
    show(workspace, pane);
}

bool workspace_switch_to_room(struct workspace *workspace, const char *target)
{
    workspace_refresh(workspace);
    struct pane *pane = panes_find(workspace->panes, target);
    if (pane)
        workspace_switch_to(workspace, pane);
    return pane != NULL;
}

void workspace_go_to(struct workspace *workspace, const struct hit *hit)
{
    struct meg_line **lines = line_of(workspace->client, hit->room.text, &hit->event);
    struct meg_target target;
    snprintf(target.text, sizeof target.text, "%s#%s", hit->room.text,
             lines ? lines[0]->message->channel : "");
    if (lines && workspace_switch_to_room(workspace, target.text)) {
        workspace_select(workspace, hit->event);
    } else {
        flash_show(&workspace->flash, STYLE_BAD,
                   lines ? "you have left the room of that message"
                         : "that message is no longer here");
    }
    meg_free(lines);
}

static void ring(struct workspace *workspace)
{
    struct error error;
    for (enum notify_result result;
         (result = notify_of_alert(&workspace->notifier, workspace->client,
                                   workspace->settings.notify_command, workspace->veil != NULL,
                                   &error)) != NOTIFY_QUIET;) {
        if (workspace->settings.bell)
            screen_beep();
        if (result == NOTIFY_FAILED)
            flash_show(&workspace->flash, STYLE_BAD, "%s", error.message);
    }
}

static bool is_out(const struct pane *pane)
{
    return pane->room && pane->room->membership >= MEG_WAITING;
}

static bool is_in_sync(const struct pane *pane)
{
    struct meg_network *network;
    meg_network(pane->client, id_or_null(&pane->id), &network);
    const bool is_so = network && network->is_in_sync;
    meg_free(network);
    return is_so;
}

void workspace_refresh(struct workspace *workspace)
{
    const struct pane *before = workspace->pane;
    const bool was_out = is_out(before);
    struct flash *flash = &workspace->flash;
    panes_refresh(workspace->panes, &workspace->pane);
    if (!workspace->pane)
        show(workspace, workspace->lobby);
    if (workspace->pane == workspace->lobby && !workspace->arrival.is_on &&
        panes_count(workspace->panes) > 0)
        workspace_switch_to(workspace, panes_at(workspace->panes, 0));
    if (workspace->pane->room && !workspace->pane->channel)
        workspace_switch_to(workspace, workspace->pane->main);
    struct pane *pane = workspace->pane;
    pane_refresh(pane);
    ring(workspace);
    /* What was refused a moment ago would now work. */
    if ((was_out && pane == before && !is_out(pane) && flash->style == STYLE_BAD) ||
        (flash->is_about_peers && is_in_sync(pane)))
        flash_clear(flash);
    stage_drop_if_gone(workspace->stage);
    if (workspace->mode == MODE_SELECTING && !pane_has_event(pane, &pane->selected))
        workspace->mode = MODE_TYPING;
}

void workspace_heed_settings(struct workspace *workspace)
{
    settings_free(&workspace->settings);
    read_settings(workspace->client, &workspace->settings);
    screen_heed_settings();
    workspace->toggles_room_list = workspace->toggles_member_list = false;
}

void workspace_open(struct workspace *workspace, struct meg *client)
{
    *workspace =
        (struct workspace){.client = client, .stage = stage_new(), .reading.follows_key = true};
    read_settings(client, &workspace->settings);
    workspace->panes = panes_new(client, &workspace->settings);
    workspace->lobby = pane_new(client, &workspace->settings, NULL);
    show(workspace, workspace->lobby);
}

void workspace_close(struct workspace *workspace)
{
    arrival_clear(&workspace->arrival);
    stage_free(workspace->stage);
    question_free(workspace->question);
    veil_free(workspace->veil);
    finder_free(&workspace->finder);
    input_history_free(&workspace->history);
    VEC_FREE(workspace->reading.watched);
    buffer_wipe(&workspace->held_command);
    flash_free(&workspace->flash);
    panes_free(workspace->panes);
    pane_free(workspace->lobby);
    settings_free(&workspace->settings);
}
