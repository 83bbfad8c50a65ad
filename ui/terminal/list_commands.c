#include "ui/terminal/list_commands.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"
#include "ui/terminal/views/room_list.h"
#include "ui/terminal/workspace.h"

#include <string.h>

bool slash_rooms(struct invocation *call)
{
    const struct workspace *workspace = call->front_end;
    if (option(call, "json"))
        return run_rooms(call);
    call->must_stay = true;
    room_list_add_text(workspace->panes, call->reply);
    tell(call, workspace->pane->room ? "/room NUMBER goes to one."
                                     : "You are in no room. /create NAME makes one.");
    return true;
}

bool slash_room(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    const char *name = argument(call, 0);
    struct pane *pane =
        name[0] == '#' ? panes_named(workspace->panes, workspace->pane, name) : NULL;
    struct meg_room *room = NULL;
    uint64_t number;
    if (text_to_number(name, 1, panes_count(workspace->panes), &number))
        pane = panes_at(workspace->panes, (uint32_t)number - 1);
    if (!pane && meg_room(call->client, name, &room) == MEG_OK)
        pane = panes_find(workspace->panes, room->target.text);
    else if (!pane && name[0] == '#')
        return FAIL(&call->error, "there is no channel %s: /channel %s makes it", name, name + 1);
    else if (!pane)
        return called(call, MEG_NOT_FOUND);
    meg_free(room);
    if (pane)
        workspace_switch_to(workspace, pane);
    return pane || FAIL(&call->error, "you are not in that room");
}

static bool show(struct invocation *call, struct results *results)
{
    struct workspace *workspace = call->front_end;
    stage_show_results(workspace->stage, workspace->pane, call->command->name, results);
    return true;
}

bool slash_search(struct invocation *call)
{
    if (!argument(call, 0)) {
        workspace_start_search(call->front_end);
        return true;
    }
    return show(
        call, results_new(call->client,
                          meg_search(call->client, NULL, MEG_ALL_MESSAGES, argument(call, 0), NULL),
                          "No message in any room has those words."));
}

bool slash_mentions(struct invocation *call)
{
    return show(call,
                results_new(call->client, meg_search(call->client, NULL, MEG_MENTIONS, NULL, NULL),
                            "Nobody has mentioned you."));
}

bool slash_files(struct invocation *call)
{
    const char *room = ((struct workspace *)call->front_end)->pane->id.text;
    return show(call,
                results_new(call->client, meg_search(call->client, room, MEG_FILES, NULL, NULL),
                            "This room has no files. /attach PATH sends one."));
}

bool slash_pins(struct invocation *call)
{
    struct meg_message **pins;
    if (!called(call, meg_pins(call->client, call->room.text, &pins)))
        return false;
    struct results *results =
        results_new(call->client, NULL, "Nothing is pinned here. /pin pins a message.");
    for (struct meg_message **pin = pins; *pin; pin++)
        results_add(results, *pin);
    meg_free(pins);
    return show(call, results);
}

bool slash_unread(struct invocation *call)
{
    struct pane *pane = ((struct workspace *)call->front_end)->pane;
    if (!called(call, meg_unskip(call->client, call->room.text)))
        return false;
    pane_refresh(pane);
    pane->divider = pane->unread->last_read;
    tell(call, "What you had not seen is unread again.");
    return true;
}
