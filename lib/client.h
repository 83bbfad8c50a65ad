/* A user's home at work: the identity, the replica and, once it is needed, the network. It is the
 * handle of meg.h. The front ends that do not yet go through that header use these. */
#ifndef MEGCHAT_UI_COMMANDS_CLIENT_H
#define MEGCHAT_UI_COMMANDS_CLIENT_H

#include "data/files/home.h"
#include "lib/meg.h"
#include "net/process/runtime.h"

struct meg {
    struct home home;
    struct signer *user;
    struct replica *replica;
    struct runtime *runtime;
    bool offline, stays;
    /* NULL unless meg_open has made it; then libev's default loop serves. */
    struct ev_loop *loop;
    struct waiter *waiter;
    /* How many tasks are not yet freed. */
    uint32_t tasks;
    /* The current call has started a watcher. */
    bool needs_wake;
    /* Set by meg_follow. */
    struct reader *reader;
    void (*free_reader)(struct reader *reader);
    /* The failure of the current call, and of the last one that failed. */
    struct error problem, error;
    string_list remarks;
    char *last_remark;
    /* The rooms that were written to, which a front end delivers. */
    store_list written;
    /* A front end may set these: the room in which a name is looked for first, and why the room of
     * the next call could not be fetched. */
    struct store *nearby;
    struct error fetch_problem;
};

/* Close the client whatever the result. A NULL path is the default home. */
bool client_open(struct meg *client, const char *path, bool offline, struct error *error);
void client_close(struct meg *client);
/* Leaves a sentence for meg_remark. */
void client_remark(struct meg *client, const char *format, ...) PRINTF_LIKE(2);
void client_wrote(struct meg *client, struct store *store);
/* Does offer_upkeep.h's work now, and notes what that wrote to. */
bool client_tend_offers(struct meg *client, struct error *error);
/* After a call that can void what races with it. */
void client_warn_if_unfetched(struct meg *client);
/* The settings have changed. */
void client_heed_settings(struct meg *client);
/* The options for a replica in this home, without a user. */
struct replica_options client_replica_options(const struct home *home);
/* Starts the runtime if need be. That touches no socket. */
struct syncer *client_syncer(struct meg *client);
/* The chosen nickname, else the login name. The caller frees it. */
char *client_nick(const struct meg *client);
/* `endpoint` receives the address that it listens on. */
bool client_listen(struct meg *client, const char *where, struct endpoint *endpoint,
                   struct error *error);

#endif
