/* The relay command: a replica with no keys, for others' rooms. */
#include "data/files/allow_list.h"
#include "net/relay/metrics.h"
#include "net/relay/nats/cluster.h"
#include "ui/cli/cli.h"
#include "ui/cli/logging.h"
#include "ui/commands/chat.h"

#include <ev.h>
#include <sys/resource.h>

enum {
    DEFAULT_QUOTA_MB = 4096,
    DEFAULT_CONNECTIONS = 16384,
    DEFAULT_IDLE_SECONDS = 60,
    MAX_NATS_REPLICAS = 5
};

struct relay {
    struct runtime_options options;
    uint64_t quota_mb, nats_replicas;
    const char *token_file, *allow_file;
    struct allow_list allow_list;
    struct runtime *runtime;
    struct endpoint endpoint;
    struct certificate certificate;
    struct cluster *cluster;
    ev_signal hang_up;
};

static bool read_options(struct invocation *call, struct relay *relay)
{
    uint64_t rate = 0, connections = DEFAULT_CONNECTIONS, idle = DEFAULT_IDLE_SECONDS;
    relay->token_file = option(call, "token-file");
    relay->allow_file = option(call, "allow");
    relay->quota_mb = DEFAULT_QUOTA_MB;
    relay->certificate = (struct certificate){option(call, "cert"), option(call, "key")};
    if (((const struct globals *)call->front_end)->offline)
        return MISUSED(call, "a relay cannot be --offline");
    if (!relay->certificate.chain_path != !relay->certificate.key_path)
        return MISUSED(call, "--cert and --key go together");
    if (!option_number(call, "room-quota", 0, UINT32_MAX, &relay->quota_mb) ||
        !option_number(call, "rate", 0, UINT32_MAX, &rate) ||
        !option_number(call, "max-connections", 1, UINT32_MAX, &connections) ||
        !option_number(call, "idle", 0, UINT32_MAX, &idle) ||
        !option_number(call, "nats-replicas", 1, MAX_NATS_REPLICAS, &relay->nats_replicas))
        return false;
    relay->options = (struct runtime_options){
        .syncer = {.is_relay = true,
                   .allow_list = &relay->allow_list,
                   .members_create = option(call, "members-create") != NULL,
                   .events_per_second = (uint32_t)rate,
                   .idle_time = (int64_t)idle * 1000},
        .websocket = {.is_relay = true,
                      .max_connections = (uint32_t)connections,
                      .serve_page = metrics_serve_page},
    };
    return allow_list_read(relay->token_file, relay->allow_file, &relay->allow_list,
                           &call->error) &&
           endpoint_parse(option(call, "listen") ? option(call, "listen") : "", &relay->endpoint,
                          &call->error);
}

static void reload_allow_list(struct relay *relay)
{
    struct allow_list fresh;
    struct error error;
    if (!allow_list_read(relay->token_file, relay->allow_file, &fresh, &error)) {
        say(stderr, "megchat: warning: who may create rooms stays as it was: %s", error.message);
        return;
    }
    allow_list_free(&relay->allow_list);
    relay->allow_list = fresh;
    say(stderr, "megchat: who may create rooms was reloaded");
}

static void reload(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)loop, (void)events;
    struct relay *relay = watcher->data;
    struct error error;
    if (relay->token_file || relay->allow_file)
        reload_allow_list(relay);
    if (!relay->certificate.chain_path)
        return;
    if (websocket_reload_certificate(runtime_websocket(relay->runtime), &error))
        say(stderr, "megchat: the certificate was reloaded");
    else
        say(stderr, "megchat: warning: the certificate stays as it was: %s", error.message);
}

static void warn(const char *problem)
{
    say(stderr, "megchat: warning: %s", problem);
}

static bool start(struct invocation *call, struct relay *relay)
{
    struct client *client = call->client;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        /* libwebsockets sizes its tables by this limit. */
        files.rlim_cur =
            MIN(files.rlim_max, 3 * (rlim_t)relay->options.websocket.max_connections + KIB);
        setrlimit(RLIMIT_NOFILE, &files);
    }
    if (!home_open(&client->home, ((const struct globals *)call->front_end)->home, &call->error))
        return false;
    struct replica_options options = client_replica_options(&client->home);
    options.room_quota = relay->quota_mb * MIB;
    client->replica = replica_new(&options);
    if (option(call, "nats")) {
        relay->cluster = cluster_new(
            client->replica,
            &(struct cluster_options){option(call, "nats"), (uint32_t)relay->nats_replicas, warn},
            &call->error);
        if (!relay->cluster)
            return false;
        relay->options.syncer.upstream = cluster_upstream(relay->cluster);
    }
    if (option(call, "tor") && !tor_turn(&client->home, true, &call->error))
        return false;
    relay->options.home = &client->home;
    client->runtime = runtime_new(client->replica, &relay->options);
    if (relay->cluster)
        cluster_serve(relay->cluster, runtime_syncer(client->runtime));
    return websocket_listen(runtime_websocket(client->runtime), &relay->endpoint,
                            relay->certificate, &call->error);
}

static bool host_onion(struct invocation *call)
{
    if (!option(call, "tor"))
        return true;
    string_list own = {0};
    const bool ok = add_own_onion_address(call, &own);
    VEC_EACH (address, own)
        say(stderr, "megchat: the onion address is %s", *address);
    string_list_free(&own);
    runtime_host_onion(call->client->runtime);
    return ok;
}

bool run_relay(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    struct relay relay = {0};
    logging_to_stderr(globals->verbose ? LEVEL_INFO : LEVEL_WARNING);
    const bool ok = read_options(call, &relay) && start(call, &relay) && host_onion(call);
    if (ok) {
        ev_signal_init(&relay.hang_up, reload, SIGHUP);
        relay.runtime = call->client->runtime;
        relay.hang_up.data = &relay;
        ev_signal_start(EV_DEFAULT, &relay.hang_up);
        serve_until_stopped(call->out, &relay.endpoint, relay.certificate.chain_path != NULL);
        ev_signal_stop(EV_DEFAULT, &relay.hang_up);
    }
    runtime_free(call->client->runtime);
    call->client->runtime = NULL;
    cluster_free(relay.cluster);
    allow_list_free(&relay.allow_list);
    return ok;
}
