/* The parts of the UI, for keys and commands to work on, and what the keys mean just now. Each part
 * is a module that knows nothing of the others. The functions here change several at once. */
#ifndef MEGCHAT_UI_TERMINAL_WORKSPACE_H
#define MEGCHAT_UI_TERMINAL_WORKSPACE_H

#include "ui/terminal/finder.h"
#include "ui/terminal/flash.h"
#include "ui/terminal/input_history.h"
#include "ui/terminal/notify.h"
#include "ui/terminal/question.h"
#include "ui/terminal/stage.h"
#include "ui/terminal/veil.h"
#include "ui/terminal/views/arrival.h"
#include "ui/terminal/views/panes.h"
#include "ui/terminal/views/reading.h"

/* What the keys mean in the chat view. */
enum mode { MODE_TYPING, MODE_SELECTING, MODE_SEARCHING, MODE_ASKING };

/* Another key for the user. That ends all that the workspace holds, so it is closed first. */
struct key_change {
    bool is_due;
    /* An exported identity and its passphrase. Without them, a new key is made. */
    struct buffer text, passphrase;
};

struct workspace {
    struct meg *client;
    struct settings settings;
    struct panes *panes;
    /* The one on screen, which is the lobby while there is no room, or one is being joined. */
    struct pane *pane, *lobby;
    struct arrival arrival;
    /* The input history has changed without a key. */
    bool has_unsaved_input;
    struct stage *stage;
    /* The last one. It is open in MODE_ASKING. */
    struct question *question;
    /* While it is not NULL, it has the screen and the keys. */
    struct veil *veil;
    /* See jobs.h. */
    struct jobs *jobs;
    struct flash flash;
    struct finder finder;
    struct input_history history;
    struct notifier notifier;

    struct reading reading;
    /* A command that waits until the user has chosen a name. */
    struct buffer held_command;
    enum mode mode;
    /* What the last line that was entered has sent, if anything. */
    struct sent_message sent;
    bool is_away, offers_lock;
    /* A key has turned the panel the other way from its setting. */
    bool toggles_room_list, toggles_member_list;
    /* With a key change that is due, the UI then starts again. */
    bool wants_to_quit;
    struct key_change key_change;
};

/* Its parts point to each other, so it must stay where it is until it is closed. */
void workspace_open(struct workspace *workspace, struct meg *client);
void workspace_close(struct workspace *workspace);
/* Brings the panes in line with the rooms, and rings for what calls for the user. */
void workspace_refresh(struct workspace *workspace);
/* The settings have changed. */
void workspace_heed_settings(struct workspace *workspace);

/* Whether the lobby is on screen for a room that is being joined. */
bool workspace_is_arriving(const struct workspace *workspace);
/* Fails, in words for the user, unless a room is on screen. */
bool workspace_check_room(const struct workspace *workspace, struct error *error);

void workspace_switch_to(struct workspace *workspace, struct pane *pane);
/* False if the room is not listed. */
bool workspace_switch_to_room(struct workspace *workspace, const char *target);
/* To that message, which it selects. */
void workspace_go_to(struct workspace *workspace, const struct hit *hit);
void workspace_set_view(struct workspace *workspace, enum view view);
/* Without a message, it goes back to typing. */
void workspace_select(struct workspace *workspace, struct meg_id message);
void workspace_start_search(struct workspace *workspace);
void workspace_veil(struct workspace *workspace, const struct veil_asking *asking);
void workspace_ask(struct workspace *workspace, const struct asking *asking);

#endif
