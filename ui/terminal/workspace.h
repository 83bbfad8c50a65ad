/* What is on screen: the rooms, which of them is shown and how, and what the keys mean just now.
 * Keys and commands change it, and the views draw it. On a mention it rings the bell, and runs the
 * notify command. */
#ifndef MEGCHAT_UI_TERMINAL_WORKSPACE_H
#define MEGCHAT_UI_TERMINAL_WORKSPACE_H

#include "lib/client.h"
#include "ui/terminal/finder.h"
#include "ui/terminal/flash.h"
#include "ui/terminal/input_history.h"
#include "ui/terminal/views/bare.h"
#include "ui/terminal/views/explorer.h"
#include "ui/terminal/views/pager.h"
#include "ui/terminal/views/width.h"

enum view { VIEW_CHAT, VIEW_GRAPH, VIEW_WIDTH, VIEW_PEERS, VIEW_THREAD, VIEW_PAGER, VIEW_BARE };

/* What the keys mean in the chat view. */
enum mode { MODE_TYPING, MODE_SELECTING, MODE_SEARCHING, MODE_ASKING };

/* With MODE_ASKING: the slash commands that `y` and `a` run. The second may be empty. */
struct question {
    struct buffer yes, all;
    struct buffer text;
    /* The start of an answer, or of a word; and the key that brought the question up, or NO_KEY. */
    struct buffer typed;
    int32_t asked_by;
    /* Enter is a yes too. */
    bool is_harmless;
};

struct workspace {
    struct meg *client;
    struct syncer *syncer;

    /* From here to `own_url`, only workspace.c assigns. */
    /* In the order in which the user came to them. */
    VEC(struct pane *) panes;
    /* Never NULL: with no room it is `lobby`, which has no store. */
    struct pane *pane;
    struct pane lobby;
    /* Rooms that have changed and have no pane. */
    VEC(struct store *) strangers;
    /* The next of the panes to be refreshed though it has not changed. */
    uint32_t turn;
    enum view view;
    /* NULL unless the view is VIEW_GRAPH. */
    struct explorer *explorer;
    /* The same for VIEW_WIDTH. */
    struct width_panel *width_panel;
    const char *pager_title;
    int64_t alerted_at;
    /* How others reach this megchat; empty unless it listens. */
    struct buffer own_url;

    enum mode mode;
    struct question question;
    struct pager pager;
    struct bare bare;
    /* The message that VIEW_THREAD or VIEW_BARE is of. */
    struct event_id viewed;
    /* See file_jobs.h. */
    VEC(struct file_job *) file_jobs;
    /* As /away has set it. */
    struct presence presence;
    struct flash flash;
    struct finder finder;
    struct input_history history;
    /* A key has turned the panel the other way from its setting. */
    bool toggles_room_list, toggles_member_list;
    /* See task_watch.h. NULL unless a join or a sync is under way. */
    struct sync_task *task;
    bool wants_to_quit;
};

/* It hears of changes to the client's replica until it is closed, so it must stay where it is. */
void workspace_open(struct workspace *workspace, struct meg *client);
void workspace_close(struct workspace *workspace);
/* Brings the panes in line with the replica. Node numbers hold only right after it. */
void workspace_refresh(struct workspace *workspace);
void workspace_save_markers(struct workspace *workspace);
/* The settings have changed. */
void workspace_heed_settings(struct workspace *workspace);
void workspace_tell_presence(struct workspace *workspace);

void workspace_switch_to(struct workspace *workspace, struct pane *pane);
void workspace_switch_to_room(struct workspace *workspace, struct store *store);
void workspace_set_view(struct workspace *workspace, enum view view);
void workspace_show_text(struct workspace *workspace, const char *title, struct span text);
void workspace_start_search(struct workspace *workspace, const char *text);
/* The commands name by ID what they act on. `all` may be NULL. */
void workspace_ask(struct workspace *workspace, const char *yes, const char *all, const char *text);

bool workspace_listen(struct workspace *workspace, const char *where, struct error *error);
void workspace_stop_listening(struct workspace *workspace);

#endif
