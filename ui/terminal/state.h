/* The insides of the UI, for the files of ui/ alone. */
#ifndef MEGCHAT_UI_TERMINAL_STATE_H
#define MEGCHAT_UI_TERMINAL_STATE_H

#include "net/sync/sync_task.h"
#include "ui/commands/command.h"
#include "ui/terminal/pane.h"
#include "ui/terminal/views/explorer.h"
#include "ui/terminal/views/pager.h"
#include "ui/text/search.h"

#include <ev.h>

enum view { VIEW_CHAT, VIEW_GRAPH, VIEW_WIDTH, VIEW_PEERS, VIEW_PAGER };

/* What the keys mean in the chat view. */
enum mode { MODE_TYPING, MODE_SELECTING, MODE_SEARCHING, MODE_ASKING };

struct completion {
    string_list choices;
    uint32_t next;
    size_t start;
};

struct app {
    struct client *client;
    struct syncer *syncer;
    /* In the order in which the user came to them. */
    VEC(struct pane *) panes;
    /* Never NULL: with no room it is `lobby`, which has no store. */
    struct pane *pane;
    struct pane lobby;
    /* Rooms that have changed and have no pane. */
    VEC(struct store *) strangers;

    enum view view;
    enum mode mode;
    struct explorer *explorer;
    struct pager pager;
    const char *pager_title;
    struct buffer notice;
    uint32_t notice_style;
    /* Then it goes once they are all in sync. */
    bool notice_is_about_peers;
    /* The slash command that a yes runs. */
    const char *question_command;

    string_list history;
    uint32_t history_at;
    /* What was typed before the history was called up. */
    struct buffer unsent, killed;
    struct completion completion;
    bool is_pasting, after_carriage_return;

    struct editor query;
    struct search search;
    bool is_searching, search_failed;

    /* NULL unless a join or a sync is under way. */
    struct sync_task *task;
    /* How others reach this megchat; empty unless it listens. */
    struct buffer own_url;
    int64_t alerted_at;
    uint64_t known_activity;
    ev_timer save_timer;
    ev_prepare watcher;
    /* The last key was a Ctrl-C that warned of a draft. */
    bool is_warned;
    bool wants_to_quit;
};

/* app.c */
void app_tell(struct app *app, uint32_t style, const char *format, ...) PRINTF_LIKE(3);
void app_show_text(struct app *app, const char *title, struct span text);
void app_set_view(struct app *app, enum view view);
/* Brings the panes in line with the replica. Node numbers hold only right after it. */
void app_refresh(struct app *app);
void app_switch_to(struct app *app, struct pane *pane);
void app_switch_to_room(struct app *app, struct store *store);
bool app_listen(struct app *app, const char *where, struct error *error);

/* keys.c */
bool keys_handle(void *app, int32_t key);
extern const char keys_help[];

/* submit.c: what Enter does. */
void submit_line(struct app *app);
bool submit_message(struct app *app, struct span text, bool is_emote, struct error *error);

/* slash.c */
extern const struct command *const slash_tables[];
/* Runs a line without its slash. False if it failed, which it has told. */
bool slash_run(struct app *app, const char *line);
void slash_poll_task(struct app *app);
void slash_drop_task(struct app *app);

/* slash_commands.c */
extern const struct command ui_commands[];

/* complete.c */
void complete_next(struct app *app);
void complete_stop(struct app *app);

/* finder.c: incremental search. */
void finder_start(struct app *app, const char *text);
void finder_key(struct app *app, int32_t key);
/* Searches a little further. */
void finder_step(struct app *app);

/* views/frame.c */
/* Lays the screen out without showing it, and returns the cursor's place. */
struct area frame_compose(struct app *app);
void frame_draw(struct app *app);

/* views/peers.c */
void peers_add_report(const struct app *app, struct buffer *out);
void peers_draw_summary(const struct app *app, struct area *line);

#endif
