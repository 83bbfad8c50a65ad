#include "ui/terminal/task_watch.h"

void task_watch_drop(struct workspace *workspace)
{
    if (workspace->task)
        sync_task_free(workspace->task);
    free(workspace->task);
    workspace->task = NULL;
}

struct sync_task *task_watch_begin(struct workspace *workspace)
{
    task_watch_drop(workspace);
    return workspace->task = NEW(struct sync_task);
}

void task_watch_poll(struct workspace *workspace)
{
    struct sync_task *task = workspace->task;
    const enum sync_task_state state = task ? sync_task_poll(task) : TASK_RUNNING;
    const struct tor_status tor = runtime_tor_status(workspace->client->runtime);
    if (task && task->kind == TASK_JOIN && task->awaits_tor && tor.is_starting)
        flash_show(&workspace->flash, STYLE_FAINT, "Starting Tor: %u%%", tor.percent);
    else if (task && task->kind == TASK_JOIN && task->awaits_tor)
        flash_show(&workspace->flash, STYLE_FAINT,
                   "Calling through Tor, which can take minutes...");
    if (task && task->incoming > 0)
        flash_show(&workspace->flash, STYLE_FAINT, "Fetching the room: %u events to go",
                   task->incoming);
    if (!task || state == TASK_RUNNING)
        return;
    if (state == TASK_DONE && task->kind == TASK_JOIN)
        workspace_switch_to_room(workspace, task->store);
    if (task->addresses == 0 && task->kind == TASK_DELIVER)
        task->problem.message[0] = '\0';
    else if (state == TASK_FAILED)
        flash_show(&workspace->flash, STYLE_BAD, "%s%s",
                   task->kind == TASK_DELIVER ? "Nobody can join yet: " : "",
                   task->problem.message);
    else if (task->kind == TASK_JOIN)
        flash_show(&workspace->flash, STYLE_GOOD, "You have joined %s.", store_title(task->store));
    else if (task->problem.message[0])
        flash_show(&workspace->flash, STYLE_WARNING,
                   "%s (/addresses --remove URL drops an address)", task->problem.message);
    else if (task->kind == TASK_SYNC)
        flash_show(&workspace->flash, STYLE_GOOD, "In sync.");
    workspace->flash.is_about_peers = task->problem.message[0] && task->kind != TASK_JOIN;
    task_watch_drop(workspace);
}
