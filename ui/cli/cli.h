/* The commands that only the command line has, and what they share. */
#ifndef MEGCHAT_UI_CLI_CLI_H
#define MEGCHAT_UI_CLI_CLI_H

#include "ui/commands/command.h"

/* The invocation's front_end. */
struct globals {
    const char *home, *passphrase_file;
    bool offline, verbose;
    /* The command tables, for help. */
    const struct command *const *tables;
    /* Set if no address answered just now, so that a delivery need not wait for them again. */
    struct error unreachable;
    /* The command fails unless its file is uploaded. */
    bool needs_upload;
    /* The command has tried to deliver all that it wrote. */
    bool has_delivered;
};

/* help.c */
bool run_help(struct invocation *call);
void help_print_command(FILE *file, const struct command *command);

/* home.c */
/* Sets the call's client, with --home and any further flags. */
bool open_home(struct invocation *call, uint32_t flags);
/* Makes the room of that name the call's. */
bool find_room(struct invocation *call, const char *name);
/* Asks on the terminal, unless the call has --yes. */
bool confirm(struct invocation *call, const char *question);

/* passphrase.c */
/* After MEG_LOCKED. */
bool unlock_home(struct invocation *call);
/* One for the command's own use: from its option, the environment or the terminal. */
bool read_passphrase(struct invocation *call, const char *prompt, bool confirm,
                     struct buffer *passphrase);
bool read_passphrase_file(const char *path, struct buffer *passphrase, struct error *error);

/* lock.c */
bool run_passphrase(struct invocation *call);

/* sync.c */
bool run_join(struct invocation *call);
bool run_accept(struct invocation *call);
bool run_sync(struct invocation *call);
/* Brings that room, or with NULL every room, up to date as far as that can be done at once. False
 * only if the disk failed. */
bool fetch(struct invocation *call, const char *room);
/* Delivers the rooms that the call wrote to, and warns of each that did not get through. False if
 * it turned out that the user is waiting or removed. */
bool deliver(struct invocation *call);

/* tools/process.c */
void prepare_process(void);

/* tools/relay_loop.c: runs libev's default loop until SIGINT or SIGTERM. */
struct endpoint;
void serve_until_stopped(FILE *file, const struct endpoint *endpoint, bool secure);

bool run_serve(struct invocation *call);
bool run_send(struct invocation *call);
bool run_msg_or_lines(struct invocation *call);
bool run_attach(struct invocation *call);
bool run_save(struct invocation *call);
bool run_log(struct invocation *call);
void print_message(const struct invocation *call, const struct meg_message *message,
                   bool with_room);
bool run_search(struct invocation *call);
bool run_mentions(struct invocation *call);
bool run_files(struct invocation *call);
bool run_pins(struct invocation *call);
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
