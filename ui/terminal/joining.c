#include "ui/terminal/joining.h"

#include "src/base/text.h"

void joining_begin(struct workspace *workspace)
{
    const struct meg_target came_from = workspace->pane->target;
    workspace->arrival = (struct arrival){.is_on = true, .came_from = came_from};
    workspace_switch_to(workspace, workspace->lobby);
    workspace_set_view(workspace, VIEW_CHAT);
}

/* Ends the arrival, and keeps its lines from that one on. Returns how many those are. */
static uint32_t end_arrival(struct workspace *workspace, uint32_t first_unsent)
{
    const string_list *lines = &workspace->arrival.lines;
    const uint32_t count = lines->count - first_unsent;
    for (uint32_t i = first_unsent; i < lines->count; i++)
        input_history_add(&workspace->history,
                          (struct history_line){.text = copy_string(lines->at[i]),
                                                .is_private = meg_spot_link(lines->at[i])});
    arrival_clear(&workspace->arrival);
    workspace->has_unsaved_input = true;
    return count;
}

static void tell_of_unsent(struct workspace *workspace, uint32_t count, const char *reason)
{
    flash_show(&workspace->flash, STYLE_BAD,
               "%s\nNot sent: %u line%s of yours, which Up brings back.", reason, count,
               text_plural(count));
}

/* A line that was half typed was meant for the new room, and must not end up in another. */
static void set_draft_aside(struct workspace *workspace)
{
    struct editor *draft = &workspace->lobby->draft;
    if (draft->text.length == 0 || draft->text.bytes[0] == '/' ||
        panes_count(workspace->panes) == 0)
        return;
    VEC_PUSH(workspace->arrival.lines, copy_string(draft->text.bytes));
    editor_set(draft, span_of(""));
}

void joining_give_up(struct workspace *workspace, const char *reason)
{
    const struct meg_target came_from = workspace->arrival.came_from;
    if (!workspace->arrival.is_on)
        return;
    set_draft_aside(workspace);
    if (workspace->pane == workspace->lobby)
        workspace_switch_to_room(workspace, came_from.text);
    const uint32_t count = end_arrival(workspace, 0);
    if (count > 0)
        tell_of_unsent(workspace, count, reason ? reason : "The join is given up.");
    else if (reason)
        flash_show(&workspace->flash, STYLE_BAD, "%s", reason);
}

/* Returns how many were sent, and unless that is all, fills the error. */
static uint32_t send_lines(struct workspace *workspace, const struct meg_room *room,
                           struct error *error)
{
    const string_list *lines = &workspace->arrival.lines;
    struct sent_message sent = {.room = room->id};
    error_set(error, "This room has moved, and those who were left out can read it.");
    for (uint32_t i = 0; i < lines->count; i++) {
        if (id_is_set(&room->moved_to) || id_is_set(&room->heir))
            return i;
        if (meg_send(workspace->client, room->id.text, lines->at[i], NULL, &sent.event) != MEG_OK) {
            error_set(error, "%s", meg_error(workspace->client));
            return i;
        }
        input_history_add_sent(&workspace->history, lines->at[i], workspace->client, &sent);
    }
    return lines->count;
}

void joining_succeed(struct workspace *workspace, const char *room)
{
    struct error error;
    workspace_refresh(workspace);
    struct pane *pane = panes_find(workspace->panes, room);
    if (!pane) {
        joining_give_up(workspace, NULL);
        return;
    }
    pane->is_due = true;
    pane_refresh(pane);
    if (pane->draft.text.length == 0) {
        buffer_free(&pane->draft.text);
        pane->draft = workspace->lobby->draft;
        workspace->lobby->draft = (struct editor){0};
    }
    /* Whoever has gone to another room meanwhile may be typing there. */
    if (workspace->pane == workspace->lobby)
        workspace_switch_to(workspace, pane);
    const uint32_t sent = send_lines(workspace, pane->room, &error);
    const bool has_sent_all = sent == workspace->arrival.lines.count;
    set_draft_aside(workspace);
    const uint32_t count = end_arrival(workspace, sent);
    if (!has_sent_all)
        tell_of_unsent(workspace, count, error.message);
    else
        flash_show(&workspace->flash, STYLE_GOOD, "You have joined %s.", pane->room->name);
}
