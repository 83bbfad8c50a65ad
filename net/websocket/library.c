#include "net/websocket/library.h"

#include "net/loop/loop.h"
#include "net/sync/wire/timing.h"
#include "src/base/logger.h"
#include "src/base/memory.h"
#include "src/base/pool.h"
#include "src/input/path.h"
#include "src/system/files.h"
#include "src/system/process.h"

#include <ev.h>
#include <pthread.h>
#include <signal.h>

/* One turn of the loop reads about this much from a socket, so a catch-up cannot hold up keys.
 * Each connection has a buffer of that size, so those that come in get a smaller one. */
enum { DIALLED_READ_BYTES = 64 * KIB, ACCEPTED_READ_BYTES = 8 * KIB };

const lws_retry_bo_t library_no_pings = {0};

struct library {
    void *user;
    char *ca_file;
    uint32_t handshake_seconds;
    struct lws_protocols protocols[3];
    struct lws_context *context;
    void *loops[1];
    /* Loading the system's certificates is slow, so TLS has hosts of its own. */
    struct lws_vhost *plain, *secure_client, *secure_server;
};

struct library *library_new(lws_callback_function *callback, void *user, const char *ca_file,
                            uint32_t handshake_ms)
{
    struct library *library = NEW(struct library);
    struct buffer path = {0};
    if (ca_file)
        path_add_expanded(&path, ca_file);
    *library = (struct library){.user = user,
                                .ca_file = ca_file ? buffer_take(&path) : NULL,
                                .handshake_seconds = handshake_ms / 1000,
                                .protocols = {{.name = "megchat",
                                               .callback = callback,
                                               .rx_buffer_size = ACCEPTED_READ_BYTES,
                                               .tx_packet_size = MIB},
                                              {.name = DIALLED_PROTOCOL,
                                               .callback = callback,
                                               .rx_buffer_size = DIALLED_READ_BYTES,
                                               .tx_packet_size = MIB}}};
    return library;
}

void library_free(struct library *library)
{
    if (library->context)
        lws_context_destroy(library->context);
    free(library->ca_file);
    free(library);
}

/* Any stranger can cause these, so a relay logs them only when it is verbose. */
static void log_line(int level, const char *line)
{
    (void)level;
    logger_write(LEVEL_INFO, "libwebsockets: %.*s", (int)strcspn(line, "\n"), line);
}

/* From 4.2 on, libwebsockets looks for its event loop's plugin in the current folder first, and
 * runs what it finds. So it starts in one that only root can write. */
static struct lws_context *create_context_in_root(const struct lws_context_creation_info *info,
                                                  struct error *error)
{
    /* A folder that cannot be entered again has nothing that could be loaded either. */
    const int folder = system_open_current_folder();
    const bool is_safe = folder < 0 ? errno == EACCES : chdir("/") == 0;
    error_set_errno(error, "libwebsockets cannot start");
    struct lws_context *context = is_safe ? lws_create_context(info) : NULL;
    if (is_safe && !context)
        error_set(error, "libwebsockets cannot start: is its libev plugin installed?");
    if (folder >= 0 && fchdir(folder) != 0)
        logger_write(LEVEL_WARNING, "cannot go back to the current folder: %s", strerror(errno));
    if (folder >= 0)
        close(folder);
    return context;
}

struct creation {
    const struct lws_context_creation_info *info;
    struct lws_context *context;
    struct error problem;
};

/* Where the system allows, this thread has a current folder of its own, and the process's stays. */
static void create_aside(void *context)
{
    struct creation *creation = context;
    system_own_current_folder();
    creation->context = create_context_in_root(creation->info, &creation->problem);
}

/* libwebsockets has SIGPIPE ignored. A handler of the application's is put back. */
static struct lws_context *create_context(const struct lws_context_creation_info *info,
                                          struct error *error)
{
    static pthread_mutex_t one_at_a_time = PTHREAD_MUTEX_INITIALIZER;
    struct creation creation = {
        info, NULL, {.message = "libwebsockets cannot start: there is no thread for it"}};
    struct sigaction before;
    pthread_mutex_lock(&one_at_a_time);
    lws_set_log_level(LLL_ERR | LLL_WARN, log_line);
    sigaction(SIGPIPE, NULL, &before);
    struct pool *thread = pool_new(1, create_aside, &creation);
    pool_request(thread, 1);
    pool_free(thread);
    if (before.sa_handler != SIG_DFL)
        sigaction(SIGPIPE, &before, NULL);
    pthread_mutex_unlock(&one_at_a_time);
    if (!creation.context)
        *error = creation.problem;
    return creation.context;
}

static bool start(struct library *library, struct error *error)
{
    library->loops[0] = loop_current();
    const struct lws_context_creation_info info = {
        .options = LWS_SERVER_OPTION_EXPLICIT_VHOSTS | LWS_SERVER_OPTION_LIBEV |
                   LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT,
        .port = CONTEXT_PORT_NO_LISTEN,
        .foreign_loops = library->loops,
        .user = library->user,
        .timeout_secs = library->handshake_seconds,
        .pt_serv_buf_size = 2 * DIALLED_READ_BYTES,
    };
    if (!library->context)
        library->context = create_context(&info, error);
    return library->context != NULL;
}

/* `info` has what sets this host apart. */
static struct lws_vhost *make_host(struct library *library, struct lws_context_creation_info info,
                                   struct error *error)
{
    if (!start(library, error))
        return NULL;
    info.protocols = library->protocols;
    info.connect_timeout_secs = library->handshake_seconds;
    info.timeout_secs_ah_idle = info.port == CONTEXT_PORT_NO_LISTEN_SERVER
                                    ? HANDSHAKE_MS / 1000
                                    : library->handshake_seconds;
    info.retry_and_idle_policy = &library_no_pings;
    info.alpn = "http/1.1";
    /* Else $http_proxy would send connections to a host that the user never named. */
    info.http_proxy_address = "";
    struct lws_vhost *host = lws_create_vhost(library->context, &info);
    if (!host)
        error_set(error, "cannot set up TLS: check the certificate files");
    return host;
}

static struct lws_vhost *plain_host(struct library *library, struct error *error)
{
    const struct lws_context_creation_info info = {.vhost_name = "plain",
                                                   .port = CONTEXT_PORT_NO_LISTEN_SERVER};
    if (!library->plain)
        library->plain = make_host(library, info, error);
    return library->plain;
}

struct lws_vhost *library_client_host(struct library *library, bool secure, struct error *error)
{
    if (!secure)
        return plain_host(library, error);
    if (library->ca_file && access(library->ca_file, R_OK) != 0) {
        error_set_errno(error, "cannot read ca_file %s", library->ca_file);
        return NULL;
    }
    const struct lws_context_creation_info info = {
        .vhost_name = "secure",
        .options = LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT |
                   (library->ca_file ? LWS_SERVER_OPTION_DISABLE_OS_CA_CERTS : 0),
        .port = CONTEXT_PORT_NO_LISTEN,
        .client_ssl_ca_filepath = library->ca_file,
    };
    if (!library->secure_client)
        library->secure_client = make_host(library, info, error);
    return library->secure_client;
}

struct lws_vhost *library_server_host(struct library *library, struct certificate certificate,
                                      struct error *error)
{
    if (!certificate.chain_path)
        return plain_host(library, error);
    const struct lws_context_creation_info info = {
        .vhost_name = "secure-server",
        .options = LWS_SERVER_OPTION_DO_SSL_GLOBAL_INIT | LWS_SERVER_OPTION_DISABLE_OS_CA_CERTS,
        .port = CONTEXT_PORT_NO_LISTEN_SERVER,
        .ssl_cert_filepath = certificate.chain_path,
        .ssl_private_key_filepath = certificate.key_path,
    };
    if (!library->secure_server)
        library->secure_server = make_host(library, info, error);
    return library->secure_server;
}

struct lws_context *library_context(const struct library *library)
{
    return library->context;
}
