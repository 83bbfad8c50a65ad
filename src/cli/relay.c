/* The relay command: a replica with no keys, for others' rooms. */
#include "data/text_file.h"
#include "net/metrics.h"
#include "net/nats/cluster.h"
#include "src/base/text.h"
#include "src/cli/cli.h"

#include <ev.h>
#include <sys/resource.h>

enum {
    DEFAULT_QUOTA_MB = 4096,
    DEFAULT_CONNECTIONS = 16384,
    DEFAULT_IDLE_SECONDS = 60,
    MAX_TOKEN_BYTES = 256,
    MAX_NATS_REPLICAS = 5
};

struct relay {
    struct station_options options;
    uint64_t quota_mb, nats_replicas;
    struct buffer token;
    struct endpoint endpoint;
    struct certificate certificate;
    struct cluster *cluster;
    ev_signal hang_up;
};

static bool read_creators(const char *path, struct hub_options *options, struct error *error)
{
    struct text_file *file = text_file_open(path, error);
    enum read_result result = file ? READ_MORE : READ_FAILED;
    struct span line;
    while (result == READ_MORE && (result = text_file_line(file, KIB, &line, error)) == READ_MORE) {
        struct user_id user;
        line = text_trim(line);
        if (line.length == 0 || line.bytes[0] == '#')
            continue;
        if (user_id_parse((struct span){line.bytes, strcspn(line.bytes, " \t,;")}, &user)) {
            VEC_PUSH(options->creators, user);
        } else {
            error_set(
                error,
                "%s, line %llu: expected a user ID as whoami prints it, or # before a comment",
                path, (unsigned long long)text_file_line_number(file));
            result = READ_FAILED;
        }
    }
    text_file_close(file);
    return result == READ_END &&
           (options->creators.count > 0 || FAIL(error, "%s names nobody", path));
}

static bool read_options(struct invocation *call, struct relay *relay)
{
    uint64_t rate = 0, connections = DEFAULT_CONNECTIONS, idle = DEFAULT_IDLE_SECONDS;
    const char *token_file = option(call, "token-file");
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
    if (token_file &&
        !(text_file_read_line(token_file, MAX_TOKEN_BYTES, &relay->token, &call->error) &&
          (relay->token.length > 0 || FAIL(&call->error, "%s holds no token", token_file))))
        return false;
    relay->options = (struct station_options){
        .hub = {.is_relay = true,
                .token = relay->token.bytes,
                .events_per_second = (uint32_t)rate,
                .idle_time = (int64_t)idle * 1000},
        .websocket = {.max_connections = (uint32_t)connections, .serve_page = metrics_serve_page},
    };
    return (!option(call, "allow") ||
            read_creators(option(call, "allow"), &relay->options.hub, &call->error)) &&
           endpoint_parse(option(call, "listen") ? option(call, "listen") : "", &relay->endpoint,
                          &call->error);
}

static void reload(struct ev_loop *loop, ev_signal *watcher, int events)
{
    (void)loop, (void)events;
    struct error error;
    if (websocket_reload_certificate(watcher->data, &error))
        say(stderr, "megchat: the certificate was reloaded");
    else
        say(stderr, "megchat: warning: nothing was reloaded: %s", error.message);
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
        relay->options.hub.upstream = cluster_upstream(relay->cluster);
    }
    client->station = station_new(client->replica, &relay->options);
    if (relay->cluster)
        cluster_serve(relay->cluster, station_hub(client->station));
    return websocket_listen(station_websocket(client->station), &relay->endpoint,
                            relay->certificate, &call->error);
}

bool run_relay(struct invocation *call)
{
    struct relay relay = {0};
    const bool ok = read_options(call, &relay) && start(call, &relay);
    if (ok) {
        ev_signal_init(&relay.hang_up, reload, SIGHUP);
        relay.hang_up.data = station_websocket(call->client->station);
        ev_signal_start(EV_DEFAULT, &relay.hang_up);
        serve_until_stopped(call->out, &relay.endpoint, relay.certificate.chain_path != NULL);
        ev_signal_stop(EV_DEFAULT, &relay.hang_up);
    }
    station_free(call->client->station);
    call->client->station = NULL;
    cluster_free(relay.cluster);
    VEC_FREE(relay.options.hub.creators);
    buffer_wipe(&relay.token);
    return ok;
}
