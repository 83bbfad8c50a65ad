#include "ui/terminal/manners.h"

#include "src/base/text.h"
#include "ui/terminal/confirmations.h"
#include "ui/terminal/jobs.h"
#include "ui/terminal/views/scroll.h"
#include "ui/text/keymap.h"

#include <string.h>

static void after_create(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    workspace_switch_to_room(workspace, call->room.text);
    if (!option(call, "in")) {
        flash_show(
            &workspace->flash, STYLE_GOOD,
            "The room is ready. /invite makes a link for others, and /channel NAME a channel.");
        return;
    }
    flash_show(&workspace->flash, STYLE_GOOD, "The room is ready, and offered to all of %s.",
               option(call, "in"));
    jobs_watch_delivery(workspace->jobs);
}

static void after_move(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    workspace_switch_to_room(workspace, call->room.text);
    flash_show(&workspace->flash, STYLE_GOOD,
               "This is the new room. The others are asked in the old one.");
    jobs_watch_delivery(workspace->jobs);
}

static void after_msg(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    workspace_switch_to_room(workspace, call->room.text);
    workspace->sent = (struct sent_message){workspace->pane->id, call->last_made};
}

static void after_ban(struct invocation *call)
{
    if (call->reply->length == 0)
        flash_show(&((struct workspace *)call->front_end)->flash, STYLE_GOOD,
                   "/ban: done. Every link is now revoked; /invite makes a new one.");
}

static void after_channel(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    workspace->pane->main->is_due = true;
    workspace_switch_to_room(workspace, call->room.text);
    flash_show(&workspace->flash, STYLE_GOOD,
               "This is #%s, which all of the room can read. %s goes back.",
               pane_name(workspace->pane), keymap_hint(DO_PREVIOUS_ROOM));
}

static void after_poll(struct invocation *call)
{
    scroll_to_end(((struct workspace *)call->front_end)->pane);
}

static void after_collapse(struct invocation *call)
{
    flash_show(&((struct workspace *)call->front_end)->flash, STYLE_GOOD, "Sent %u dummy event%s.",
               call->made, text_plural(call->made));
}

static void after_set(struct invocation *call)
{
    workspace_heed_settings(call->front_end);
}

const struct manner *manner_of(const struct command *command)
{
    static const struct manner manners[] = {
        {"create", NULL, after_create},     {"move", confirm_move, after_move},
        {"msg", NULL, after_msg},           {"ban", confirm_ban, after_ban},
        {"leave", confirm_leave, NULL},     {"forget", confirm_forget, NULL},
        {"channel", NULL, after_channel},   {"poll", NULL, after_poll},
        {"collapse", NULL, after_collapse}, {"set", NULL, after_set},
        {"unset", NULL, after_set},         {NULL, NULL, NULL},
    };
    const struct manner *manner = manners;
    while (manner->name && strcmp(manner->name, command->name) != 0)
        manner++;
    return manner;
}
