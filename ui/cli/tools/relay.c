/* The relay command: a replica with no keys, for others' rooms. */
#include "data/files/allow_list.h"
#include "lib/handle/client.h"
#include "lib/handle/tor.h"
#include "net/relay/metrics.h"
#include "net/relay/nats/cluster.h"
#include "net/websocket/client_address.h"
#include "src/base/logger.h"
#include "ui/cli/cli.h"
#include "ui/cli/logging.h"
#include "ui/commands/chat.h"

#include <ev.h>
#include <sys/resource.h>

enum {
    DEFAULT_QUOTA_MB = 4096,
    DEFAULT_CONNECTIONS = 16384,
    DEFAULT_IDLE_SECONDS = 60,
    MAX_NATS_REPLICAS = 5,
    /* Beside those of connections: logs, indexes, NATS and Tor. */
    SPARE_FILES = 2 * MAX_OPEN_LOGS,
    /* libwebsockets sizes its tables by the limit, which a container may set to a billion. */
    MOST_FILES = 1 << 20,
};

struct relay {
    struct runtime_options options;
    struct relay_options rules;
    uint64_t quota_mb;
    struct cluster_options nats;
    const char *token_file, *allow_file;
    struct allow_list allow_list;
    struct runtime *runtime;
    struct endpoint endpoint;
    struct certificate certificate;
    struct guard_options limits;
    string_list trusted_proxies;
    struct pages pages;
    ev_signal hang_up;
};

static bool read_limits(struct invocation *call, struct relay *relay)
{
    uint64_t total = 0, connections = 0, daily = 0;
    if (!option_number(call, "total-quota", 0, UINT32_MAX, &total) ||
        !option_number(call, "address-connections", 0, UINT32_MAX, &connections) ||
        !option_number(call, "address-quota", 0, UINT32_MAX, &daily))
        return false;
    relay->limits = (struct guard_options){.total_quota = total * MIB,
                                           .each_address = {(uint32_t)connections, daily * MIB}};
    VEC_EACH (given, call->options) {
        struct client_address address;
        if (strcmp(given->name, "trust-proxy") != 0)
            continue;
        if (!client_address_parse(span_of(given->value), &address))
            return MISUSED(call, "--trust-proxy takes a numeric address, such as 127.0.0.1");
        string_list_add(&relay->trusted_proxies, address.text);
    }
    return true;
}

bool read_nats_options(struct invocation *call, struct cluster_options *options)
{
    uint64_t replicas = 0;
    if (!option_number(call, "nats-replicas", 1, MAX_NATS_REPLICAS, &replicas))
        return false;
    *options = (struct cluster_options){option(call, "nats"), option(call, "nats-credentials"),
                                        (uint32_t)replicas};
    if (!options->urls && options->credentials_path)
        return MISUSED(call, "--nats-credentials needs --nats");
    if (options->urls && strchr(options->urls, '@'))
        say(stderr, "megchat: warning: every user of this machine can see the password in --nats: "
                    "put it in a file for --nats-credentials");
    return true;
}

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
        !read_nats_options(call, &relay->nats) || !read_limits(call, relay))
        return false;
    relay->rules = (struct relay_options){.allow_list = &relay->allow_list,
                                          .members_create = option(call, "members-create") != NULL,
                                          .events_per_second = (uint32_t)rate,
                                          .idle_time = (int64_t)idle * 1000};
    relay->options = (struct runtime_options){
        .syncer.relay = &relay->rules,
        .websocket = {.is_relay = true,
                      .max_connections = (uint32_t)connections,
                      .trusted_proxies = &relay->trusted_proxies,
                      .serve_page = metrics_serve_page,
                      .page_context = &relay->pages},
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

static void raise_file_limit(uint32_t connections)
{
    const rlim_t needed = (rlim_t)connections + SPARE_FILES;
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0)
        return;
    files.rlim_cur = MIN(files.rlim_max, MAX(MIN(files.rlim_cur, MOST_FILES), 2 * needed));
    if (setrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur < needed)
        logger_write(LEVEL_WARNING,
                     "the limit of %llu open files is too low for %u connections: raise it to "
                     "%llu, or lower --max-connections",
                     (unsigned long long)files.rlim_cur, connections, (unsigned long long)needed);
}

static bool open_metrics_door(struct invocation *call)
{
    struct endpoint endpoint;
    struct buffer where = {0};
    if (!option(call, "metrics"))
        return true;
    if (!endpoint_parse(option(call, "metrics"), &endpoint, &call->error) ||
        !websocket_open_door(runtime_websocket(call->client->runtime), DOOR_FOR_METRICS, &endpoint,
                             &call->error))
        return false;
    endpoint_format(&endpoint, &where);
    say(stderr, "megchat: the metrics are at http://%s/metrics", where.bytes);
    buffer_free(&where);
    return true;
}

static bool start(struct invocation *call, struct relay *relay)
{
    struct meg *client = call->client;
    struct pages *pages = &relay->pages;
    raise_file_limit(relay->options.websocket.max_connections);
    if (!home_open(&client->home, ((const struct globals *)call->front_end)->home, &call->error))
        return false;
    struct replica_options options = client_replica_options(&client->home);
    options.room_quota = relay->quota_mb * MIB;
    client->replica = replica_new(&options);
    if (relay->nats.urls) {
        pages->cluster = cluster_new(client->replica, &relay->nats, &call->error);
        if (!pages->cluster)
            return false;
        relay->rules.upstream = cluster_upstream(pages->cluster);
    }
    if (option(call, "tor") && !tor_turn(&client->home, true, &call->error))
        return false;
    relay->limits.home = relay->options.home = &client->home;
    relay->limits.cluster = pages->cluster;
    pages->guard = guard_new(&relay->limits);
    relay->rules.limits = guard_limits(pages->guard);
    relay->options.websocket.lobby = guard_lobby_limits(pages->guard);
    client->runtime = runtime_new(client->replica, &relay->options);
    pages->syncer = runtime_syncer(client->runtime);
    if (pages->cluster)
        cluster_serve(pages->cluster, pages->syncer);
    return guard_serve(pages->guard, pages->syncer, &call->error) &&
           websocket_listen(runtime_websocket(client->runtime), &relay->endpoint,
                            relay->certificate, &call->error) &&
           open_metrics_door(call);
}

static bool host_onion(struct invocation *call)
{
    if (!option(call, "tor"))
        return true;
    string_list own = {0};
    const bool ok = tor_add_own_address(call->client, &own, &call->error);
    VEC_EACH (address, own)
        say(stderr, "megchat: the onion address is %s", *address);
    string_list_free(&own);
    runtime_host_onion(call->client->runtime);
    return ok;
}

bool run_relay(struct invocation *call)
{
    call->client = NEW(struct meg);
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
    guard_free(relay.pages.guard);
    cluster_free(relay.pages.cluster);
    string_list_free(&relay.trusted_proxies);
    allow_list_free(&relay.allow_list);
    return ok;
}
