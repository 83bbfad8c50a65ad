#include "net/websocket/server.h"

#include "net/loop/loop.h"
#include "net/websocket/listener.h"
#include "src/base/logger.h"

#include <ev.h>
#include <string.h>

#define ACCEPT_PAUSE_SECONDS 0.1

enum { ACCEPTS_PER_TURN = 64 };

struct server {
    struct lws_vhost *host;
    server_greeting *greet;
    void *context;
    ev_io listener;
    ev_timer accept_pause;
};

void server_answer_http(struct lws *wsi, const char *status, const char *body)
{
    struct buffer response = {0};
    buffer_repeat(&response, " ", LWS_PRE);
    buffer_printf(&response,
                  "HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; "
                  "charset=utf-8\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n%s",
                  status, strlen(body), body);
    lws_write(wsi, (uint8_t *)response.bytes + LWS_PRE, response.length - LWS_PRE,
              LWS_WRITE_HTTP_FINAL);
    buffer_free(&response);
}

bool server_has_accepted(const struct server *server, struct lws *wsi)
{
    return server && listener_has_accepted(server->listener.fd, lws_get_socket_fd(wsi));
}

static void adopt(const struct server *server, int fd)
{
    struct lws *wsi = lws_adopt_socket_vhost(server->host, fd);
    if (wsi && !server->greet(server->context, server, wsi))
        lws_set_timeout(wsi, PENDING_TIMEOUT_KILLED_BY_PARENT, LWS_TO_KILL_SYNC);
}

static void on_acceptable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct server *server = watcher->data;
    int fd = 0;
    for (uint32_t i = 0; i < ACCEPTS_PER_TURN && (fd = listener_accept(watcher->fd)) >= 0; i++)
        adopt(server, fd);
    if (fd >= 0 || (errno != EMFILE && errno != ENFILE))
        return;
    logger_once("cannot take a connection: %s", strerror(errno));
    /* Out of descriptors, the socket stays readable, and the loop would spin. */
    ev_io_stop(loop, watcher);
    ev_timer_set(&server->accept_pause, ACCEPT_PAUSE_SECONDS, 0);
    ev_timer_start(loop, &server->accept_pause);
}

static void on_accept_pause(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    struct server *server = timer->data;
    ev_io_start(loop, &server->listener);
}

struct server *server_new(struct lws_vhost *host, struct endpoint *endpoint, server_greeting *greet,
                          void *context, struct error *error)
{
    const int fd = listener_open(endpoint, error);
    if (fd < 0)
        return NULL;
    struct server *server = NEW(struct server);
    *server = (struct server){.host = host, .greet = greet, .context = context};
    ev_io_init(&server->listener, on_acceptable, fd, EV_READ);
    ev_timer_init(&server->accept_pause, on_accept_pause, 0, 0);
    server->listener.data = server->accept_pause.data = server;
    ev_io_start(loop_current(), &server->listener);
    return server;
}

void server_free(struct server *server)
{
    if (!server)
        return;
    ev_io_stop(loop_current(), &server->listener);
    ev_timer_stop(loop_current(), &server->accept_pause);
    close(server->listener.fd);
    free(server);
}
