#include "ui/terminal/confirmations.h"

#include "ui/commands/chat.h"
#include "ui/terminal/workspace.h"

#include <stdlib.h>

static uint32_t add_rooms(struct buffer *text, const char *lead, struct meg_foothold **footholds,
                          bool are_in_reach)
{
    static const char *const remarks[] = {"", " (by an open link)", " (if they are there)"};
    uint32_t count = 0;
    for (; *footholds; footholds++)
        if ((*footholds)->is_in_reach == are_in_reach)
            buffer_printf(text, "%s %s%s", count++ > 0 ? "," : lead, (*footholds)->name,
                          remarks[(*footholds)->how]);
    if (!are_in_reach && count > 0)
        buffer_add_text(text, ".");
    return count;
}

bool confirm_ban(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct meg_foothold **footholds;
    struct meg_member *member;
    if (!called(call,
                meg_footholds(call->client, call->room.text, argument(call, 0), &footholds)) ||
        !called(call, meg_member(call->client, call->room.text, argument(call, 0), &member))) {
        meg_free(footholds);
        return false;
    }
    const char *hide = option(call, "hide") ? "--hide " : "";
    struct buffer yes = {0}, all = {0}, text = {0};
    buffer_printf(&yes, "ban --yes %s%s%s", hide, option(call, "everywhere") ? "--everywhere " : "",
                  member->id.text);
    buffer_printf(&all, "ban --yes --everywhere %s%s", hide, member->id.text);
    buffer_printf(&text, "Remove %s from %s,%s and revoke every link?", member->display,
                  workspace->pane->room->name, *hide ? " hide all that they wrote," : "");
    add_rooms(&text, "\nYou cannot remove them from", footholds, false);
    const bool has_more = add_rooms(&text, "\nThey are also in", footholds, true) > 0;
    if (has_more && !option(call, "everywhere"))
        buffer_add_text(&text, ". (y: here only, a: in all, n: no)");
    else
        buffer_add_text(&text, has_more ? ", and go from there too. (y/n)" : " (y/n)");
    workspace_ask(workspace,
                  &(struct asking){text.bytes, yes.bytes, .all = has_more ? all.bytes : NULL});
    buffer_free(&yes);
    buffer_free(&all);
    buffer_free(&text);
    meg_free(footholds);
    meg_free(member);
    return true;
}

/* That is as easily undone, so there is no question. */
static bool put_away(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct pane *pane = workspace->pane;
    if (!called(call, meg_put_away(call->client, pane->target.text, true)))
        return false;
    pane->main->is_due = true;
    workspace_switch_to(workspace, pane->main);
    flash_show(&workspace->flash, STYLE_GOOD, "#%s is put away. /join #%s brings it back.",
               pane_name(pane), pane_name(pane));
    return true;
}

bool confirm_leave(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    const struct meg_room *room = workspace->pane->room;
    struct buffer text = {0};
    if (workspace->pane != workspace->pane->main)
        return put_away(call);
    buffer_printf(&text,
                  room->rank == MEG_OWNER ? "Put %s away? (y/n)"
                                          : "Leave %s? To come back you will need a link. (y/n)",
                  room->name);
    workspace_ask(workspace, &(struct asking){text.bytes, .yes = "leave --yes"});
    buffer_free(&text);
    return true;
}

static void add_people(const struct invocation *call, const char **names, const char *option_name,
                       struct buffer *command, struct buffer *text)
{
    for (const char **name = names; *name; name++) {
        struct meg_member *member;
        if (meg_member(call->client, call->room.text, *name, &member) != MEG_OK)
            continue;
        buffer_printf(command, " --%s %s", option_name, member->id.text);
        buffer_printf(text, "%s %s", name == names ? "" : ",", member->display);
        meg_free(member);
    }
}

bool confirm_move(struct invocation *call)
{
    struct workspace *workspace = call->front_end;
    struct buffer yes = {0}, text = {0};
    const char **owners = option_values(call, "owner"), **without = option_values(call, "without");
    const bool ok = called(call, meg_check_move(call->client, call->room.text, owners, without));
    if (ok) {
        buffer_add_text(&yes, "move --yes");
        buffer_printf(&text, "Propose moving %s to a new room, owned by you%s",
                      workspace->pane->room->name, *owners ? " and" : "");
        add_people(call, owners, "owner", &yes, &text);
        buffer_add_text(&text, *without ? ", without" : "");
        add_people(call, without, "without", &yes, &text);
        buffer_add_text(&text, "? (y/n)");
        workspace_ask(workspace, &(struct asking){text.bytes, .yes = yes.bytes});
    }
    free((void *)owners);
    free((void *)without);
    buffer_free(&yes);
    buffer_free(&text);
    return ok;
}

bool confirm_forget(struct invocation *call)
{
    struct buffer question = {0}, yes = {0};
    struct meg_id room;
    if (!describe_forgetting(call, &question, &room))
        return false;
    buffer_printf(&yes, "forget --yes %s", room.text);
    workspace_ask(call->front_end, &(struct asking){question.bytes, .yes = yes.bytes});
    buffer_free(&question);
    buffer_free(&yes);
    return true;
}
