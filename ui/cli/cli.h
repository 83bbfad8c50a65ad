/* The commands that only the command line has, and what they share. */
#ifndef MEGCHAT_UI_CLI_CLI_H
#define MEGCHAT_UI_CLI_CLI_H

#include "net/sync/sync_task.h"
#include "ui/commands/command.h"
#include "ui/inside/call_room.h"

/* The invocation's front_end. */
struct globals {
    const char *home;
    bool offline, verbose;
    /* The command tables, for help. */
    const struct command *const *tables;
};

/* help.c */
bool run_help(struct invocation *call);
void help_print_command(FILE *file, const struct command *command);

/* online.c */
bool run_join(struct invocation *call);
bool run_accept(struct invocation *call);
bool run_sync(struct invocation *call);
bool run_serve(struct invocation *call);
/* Bring the call's room, or every room, up to date as far as that can be done at once. False only
 * if the disk failed. */
bool fetch(struct invocation *call);
bool fetch_all(struct invocation *call);
/* Fetches the rooms that the upkeep of offers waits for, and does the rest of it. */
bool finish_offers(struct invocation *call);
/* Delivers the rooms that the call wrote to, and warns of each that did not get through. False if
 * it turned out that the user is waiting or removed. */
bool deliver(struct invocation *call, bool finishes_files);
/* Runs the loop until SIGINT or SIGTERM, or until a callback breaks it. The first line is printed
 * once those signals are safe to send. */
void run_until_stopped(FILE *file, const char *first_line);
void serve_until_stopped(FILE *file, const struct endpoint *endpoint, bool secure);

bool run_send(struct invocation *call);
bool run_msg_or_lines(struct invocation *call);
bool run_attach(struct invocation *call);
bool run_save(struct invocation *call);
bool run_log(struct invocation *call);
bool run_search(struct invocation *call);
bool run_graph(struct invocation *call);
/* Of a room or a dump. */
bool run_any_status(struct invocation *call);
bool run_identity(struct invocation *call);
bool run_relay(struct invocation *call);
bool run_hosted(struct invocation *call);
struct cluster_options;
bool read_nats_options(struct invocation *call, struct cluster_options *options);
bool run_width(struct invocation *call);
bool run_demo(struct invocation *call);

/* figures.c: the paper's figures, by the name "next" or "rounds". */
bool figure_write(FILE *file, const char *name);

#endif
