/* A user's home at work: the identity, the replica and, once it is needed, the network. */
#ifndef MEGCHAT_UI_COMMANDS_CLIENT_H
#define MEGCHAT_UI_COMMANDS_CLIENT_H

#include "data/files/home.h"
#include "net/process/runtime.h"

struct meg {
    struct home home;
    struct signer *user;
    struct replica *replica;
    struct runtime *runtime;
    bool offline;
};

/* Close the client whatever the result. A NULL path is the default home. */
bool client_open(struct meg *client, const char *path, bool offline, struct error *error);
void client_close(struct meg *client);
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
