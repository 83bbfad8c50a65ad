#include "net/websocket/tunnel.h"

#include "net/loop/loop.h"
#include "net/sync/wire/timing.h"
#include "src/base/text.h"
#include "src/system/sockets.h"

#include <errno.h>
#include <ev.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sodium.h>
#include <stdio.h>
#include <sys/socket.h>
#include <unistd.h>

#define STATUS_LINE_START "HTTP/1.# ###"

enum {
    STATUS_AT = sizeof "HTTP/1.# " - 1,
    MAX_ANSWER_BYTES = 64 * KIB,
    MAX_QUOTED_BYTES = 60,
    /* A command gives up a little later, and could not say who was silent. */
    PROXY_PATIENCE_MS = SYNC_PATIENCE_MS - 1000,
};

struct tunnel {
    const struct proxy *proxy;
    tunnel_ending *on_end;
    void *context;
    /* "tor", or "the proxy HOST:PORT". */
    struct buffer name;
    struct buffer request, reply;
    size_t sent;
    /* Where the reply starts, after any interim ones. */
    size_t reply_at;
    int socket;
    ev_io ready;
    ev_timer silence;
};

static void add_request(const struct proxy *proxy, const struct endpoint *target,
                        struct buffer *out)
{
    char encoded[sodium_base64_ENCODED_LEN(MAX_CREDENTIALS_BYTES, sodium_base64_VARIANT_ORIGINAL)];
    buffer_add_text(out, "CONNECT ");
    endpoint_format(target, out);
    buffer_add_text(out, " HTTP/1.1\r\nHost: ");
    endpoint_format(target, out);
    sodium_bin2base64(encoded, sizeof encoded, (const uint8_t *)proxy->credentials,
                      strlen(proxy->credentials), sodium_base64_VARIANT_ORIGINAL);
    if (*encoded)
        buffer_printf(out, "\r\nProxy-Authorization: Basic %s", encoded);
    buffer_add_text(out, "\r\n\r\n");
    sodium_memzero(encoded, sizeof encoded);
}

static void explain_unreachable(const struct tunnel *tunnel, int cause, struct error *error)
{
    error_set(error, "cannot connect to %s: %s", tunnel->name.bytes, strerror(cause));
    error->code = ERROR_UNREACHABLE;
}

static void explain_refusal(const struct tunnel *tunnel, const char *status, struct error *error)
{
    static const char location[] = "\nLocation:";
    if (tunnel->proxy->is_tor) {
        error_set(error, "Tor finds nobody there: they are offline, or have just started");
        error->code = ERROR_NOT_FOUND;
        return;
    }
    struct buffer text = {0};
    const char *place = strcasestr(status, location);
    text_add_visible(&text, (struct span){status, MIN(strcspn(status, "\r\n"), MAX_QUOTED_BYTES)},
                     false);
    if (place) {
        place += strlen(location);
        buffer_add_text(&text, " and points to ");
        text_add_visible(&text, text_trim((struct span){place, strcspn(place, "\r\n")}), false);
    }
    if (text_starts_with(status, "407") || text_starts_with(status, "401"))
        buffer_add_text(&text, ": check the user name and the password in the setting proxy");
    error_set(error, "%s answers %s", tunnel->name.bytes, text.bytes);
    buffer_free(&text);
}

static void stop(struct tunnel *tunnel)
{
    ev_io_stop(loop_current(), &tunnel->ready);
    ev_timer_stop(loop_current(), &tunnel->silence);
}

static void fail(struct tunnel *tunnel, const struct error *failure)
{
    stop(tunnel);
    tunnel->on_end(tunnel->context, -1, failure);
}

static void succeed(struct tunnel *tunnel)
{
    const int socket = tunnel->socket;
    stop(tunnel);
    tunnel->socket = -1;
    tunnel->on_end(tunnel->context, socket, NULL);
}

/* The reply from its three digits on, or "" until those have come. */
static const char *status_of(const struct tunnel *tunnel)
{
    const bool has_status = tunnel->reply.length - tunnel->reply_at >= strlen(STATUS_LINE_START);
    return has_status ? tunnel->reply.bytes + tunnel->reply_at + STATUS_AT : "";
}

/* A refusal, even a part of one, tells more than what the proxy did next. */
static void give_up(struct tunnel *tunnel, const char *what_it_did)
{
    struct error error;
    if (*status_of(tunnel) > '2')
        explain_refusal(tunnel, status_of(tunnel), &error);
    else
        error_set(&error, "%s %s", tunnel->name.bytes, what_it_did);
    fail(tunnel, &error);
}

static bool may_come_next(const struct tunnel *tunnel, char byte)
{
    const size_t at = tunnel->reply.length - tunnel->reply_at;
    if (at >= strlen(STATUS_LINE_START))
        return true;
    return STATUS_LINE_START[at] == '#' ? byte >= '0' && byte <= '9'
                                        : byte == STATUS_LINE_START[at];
}

static bool has_whole_reply(const struct tunnel *tunnel)
{
    const char *end = tunnel->reply.bytes + tunnel->reply.length;
    return *status_of(tunnel) && (strcmp(end - 2, "\n\n") == 0 || strcmp(end - 3, "\n\r\n") == 0);
}

/* False once the tunnel has ended, and so may have been freed. */
static bool take_byte(struct tunnel *tunnel, char byte)
{
    if (!may_come_next(tunnel, byte)) {
        give_up(tunnel, "is no HTTP proxy");
        return false;
    }
    buffer_add(&tunnel->reply, &byte, 1);
    if (has_whole_reply(tunnel) && *status_of(tunnel) == '1')
        tunnel->reply_at = tunnel->reply.length;
    if (has_whole_reply(tunnel) && *status_of(tunnel) == '2')
        succeed(tunnel);
    else if (has_whole_reply(tunnel) || tunnel->reply.length >= MAX_ANSWER_BYTES)
        give_up(tunnel, "gives an answer that makes no sense");
    else
        return true;
    return false;
}

/* A byte at a time, since what follows the reply is the target's. */
static void on_readable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct tunnel *tunnel = watcher->data;
    char byte = 0;
    ssize_t count = 0;
    while ((count = recv(tunnel->socket, &byte, 1, 0)) == 1)
        if (!take_byte(tunnel, byte))
            return;
    if (count == 0 || (errno != EAGAIN && errno != EINTR))
        give_up(tunnel, "hung up before it had answered");
}

static void on_writable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct tunnel *tunnel = watcher->data;
    int cause = 0;
    ssize_t count = 0;
    getsockopt(tunnel->socket, SOL_SOCKET, SO_ERROR, &cause, &(socklen_t){sizeof cause});
    if (cause == 0)
        count = send(tunnel->socket, tunnel->request.bytes + tunnel->sent,
                     tunnel->request.length - tunnel->sent, 0);
    if (count < 0)
        cause = errno;
    if (cause == EAGAIN || cause == EINTR)
        return;
    if (cause != 0) {
        struct error error;
        explain_unreachable(tunnel, cause, &error);
        fail(tunnel, &error);
        return;
    }
    tunnel->sent += (size_t)count;
    if (tunnel->sent < tunnel->request.length)
        return;
    ev_io_stop(loop, watcher);
    ev_io_init(watcher, on_readable, tunnel->socket, EV_READ);
    ev_io_start(loop, watcher);
    ev_timer_again(loop, &tunnel->silence);
}

static void on_silence(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct tunnel *tunnel = timer->data;
    struct error error;
    if (tunnel->sent > 0) {
        give_up(tunnel, "does not answer: it hangs, or cannot reach that address");
        return;
    }
    explain_unreachable(tunnel, ETIMEDOUT, &error);
    fail(tunnel, &error);
}

/* A failure sets errno. */
static bool start_connecting(struct tunnel *tunnel, const char *address)
{
    const struct addrinfo hints = {.ai_socktype = SOCK_STREAM,
                                   .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV};
    struct addrinfo *found = NULL;
    char port[8];
    snprintf(port, sizeof port, "%u", tunnel->proxy->endpoint.port);
    if (getaddrinfo(address, port, &hints, &found) != 0) {
        errno = EADDRNOTAVAIL;
        return false;
    }
    tunnel->socket = system_stream_socket(found->ai_family);
    const bool has_begun =
        tunnel->socket >= 0 &&
        (connect(tunnel->socket, found->ai_addr, found->ai_addrlen) == 0 || errno == EINPROGRESS);
    const int cause = errno;
    freeaddrinfo(found);
    errno = cause;
    return has_begun;
}

struct tunnel *tunnel_start(const struct proxy *proxy, const char *address,
                            const struct endpoint *target, tunnel_ending *on_end, void *context,
                            struct error *error)
{
    struct tunnel *tunnel = NEW(struct tunnel);
    *tunnel = (struct tunnel){.proxy = proxy, .on_end = on_end, .context = context, .socket = -1};
    buffer_add_text(&tunnel->name, proxy->is_tor ? "tor" : "the proxy ");
    if (!proxy->is_tor)
        endpoint_format(&proxy->endpoint, &tunnel->name);
    if (!start_connecting(tunnel, address)) {
        explain_unreachable(tunnel, errno, error);
        tunnel_free(tunnel);
        return NULL;
    }
    setsockopt(tunnel->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    add_request(proxy, target, &tunnel->request);
    ev_io_init(&tunnel->ready, on_writable, tunnel->socket, EV_WRITE);
    /* Tor may take minutes, so only the session's own time limits it. */
    ev_timer_init(&tunnel->silence, on_silence, 0, proxy->is_tor ? 0 : PROXY_PATIENCE_MS / 1000.0);
    tunnel->ready.data = tunnel->silence.data = tunnel;
    ev_io_start(loop_current(), &tunnel->ready);
    ev_timer_again(loop_current(), &tunnel->silence);
    return tunnel;
}

void tunnel_free(struct tunnel *tunnel)
{
    if (!tunnel)
        return;
    stop(tunnel);
    if (tunnel->socket >= 0)
        close(tunnel->socket);
    buffer_free(&tunnel->name);
    buffer_wipe(&tunnel->request);
    buffer_free(&tunnel->reply);
    free(tunnel);
}

uint64_t tunnel_traffic(const struct tunnel *tunnel)
{
    return system_traffic(tunnel->socket);
}
