/* A user's home at work: the identity, the replica and, once it is needed, the network. It is the
 * handle of meg.h. */
#ifndef MEGCHAT_LIB_HANDLE_CLIENT_H
#define MEGCHAT_LIB_HANDLE_CLIENT_H

#include "data/files/home.h"
#include "data/files/late_write.h"
#include "lib/handle/resolve.h"
#include "lib/meg.h"
#include "net/process/runtime.h"
#include "net/sync/sync_task.h"

#include <ev.h>

struct meg {
    struct home home;
    struct signer *user;
    signer_list formers;
    char device_name[64];
    struct replica *replica;
    struct runtime *runtime;
    /* After meg_stay it watches the open rooms; and it stays if that was for all rooms. */
    bool offline, is_watching, stays, is_attended;
    /* NULL in a relay, which runs on libev's default loop. */
    struct ev_loop *loop;
    struct waiter *waiter;
    VEC(ev_io *) wakers;
    /* When the loop last ran, by the steady clock. */
    int64_t ran_at;
    /* How many tasks are not yet freed. */
    uint32_t tasks;
    /* The current call has started a watcher. */
    bool needs_wake;
    /* Each is NULL until it is needed. */
    struct reader *reader;
    struct attention *attention;
    /* The room between meg_begin and meg_commit, and the one in which names are looked for first.
     */
    struct store *batch, *nearby;
    /* The last text of meg_remember_soon, or NULL. */
    struct late_write *late_text;
    /* Empty unless it listens. */
    struct buffer own_url;
    /* The channel that the current call was given. */
    struct chosen_channel channel;
    /* The failure of the current call, and of the last one that failed. */
    struct error problem, error;
    string_list remarks;
    char *last_remark;
    /* What is the same in every room is said once. */
    bool has_remarked_on_user;
    /* The rooms that are still to be delivered; how often one was added; and that count when they
     * were last handed to the syncer. */
    store_list written;
    uint64_t writes, followed_writes;
    /* By room: why its last fetch failed. */
    struct map fetch_problems;
};

/* Close the client whatever the result. A NULL path is the default home. */
bool client_open(struct meg *client, const char *path, bool offline, struct error *error);
/* The rest of that, once a locked home is open. */
bool client_start(struct meg *client, struct error *error);
/* Undoes client_start, and closes the connections. */
void client_stop(struct meg *client);
void client_close(struct meg *client);
/* Leaves a sentence for meg_remark. */
void client_remark(struct meg *client, const char *format, ...) PRINTF_LIKE(2);
void client_wrote(struct meg *client, struct store *store);
/* Does offer_upkeep.h's work now, and notes what that wrote to. */
bool client_tend_offers(struct meg *client, struct error *error);
/* The same for what follows the user to their other devices, if they have any. */
bool client_tend_person(struct meg *client, bool is_parting, struct error *error);
/* `problem` is NULL if the room was fetched. */
void client_note_fetch(struct meg *client, const struct store *store, const char *problem);
/* Why the room may be behind the others', or NULL. Ask before a write that can void their events.
 */
const char *client_fetch_problem(struct meg *client, struct store *store);
/* Warns after such a write, unless `problem` is NULL. */
void client_warn_if_unfetched(struct meg *client, const char *problem);
/* The settings have changed. */
void client_heed_settings(struct meg *client);
/* The options for a replica in this home, without a user. */
struct replica_options client_replica_options(const struct home *home);
/* Starts the runtime if need be. That touches no socket. */
struct syncer *client_syncer(struct meg *client);
/* The chosen nickname, else the login name. The caller frees it. */
char *client_nick(const struct meg *client);

#endif
