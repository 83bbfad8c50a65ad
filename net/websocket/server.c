/* Takes the connections that come in, and answers those that are plain HTTP. */
#include "net/websocket/listener.h"
#include "net/websocket/state.h"
#include "src/base/text.h"

#define ACCEPT_PAUSE_SECONDS 0.1

enum { ACCEPTS_PER_TURN = 64 };

int server_accept(struct websocket *websocket, struct lws *wsi)
{
    char name[64] = "";
    lws_get_peer_simple(wsi, name, sizeof name);
    struct connection *connection = connection_new(
        websocket,
        syncer_accept(websocket->syncer,
                      text_starts_with(name, "::ffff:") ? name + strlen("::ffff:") : name),
        NULL);
    connection->wsi = wsi;
    websocket->accepted_count++;
    lws_set_opaque_user_data(wsi, connection);
    return connection_establish(connection);
}

int server_answer_http(struct websocket *websocket, struct lws *wsi, const char *path)
{
    struct buffer body = {0}, response = {0};
    const char *slash = strrchr(path, '/');
    const bool found = slash && websocket->options.serve_page &&
                       websocket->options.serve_page(websocket->syncer, slash + 1, &body);
    if (!found)
        buffer_add_text(&body, "This address is for megchat, over WebSocket.\n");
    buffer_repeat(&response, " ", LWS_PRE);
    buffer_printf(&response,
                  "HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; "
                  "charset=utf-8\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n%s",
                  found ? "200 OK" : "404 Not Found", body.length, body.bytes);
    lws_write(wsi, (uint8_t *)response.bytes + LWS_PRE, response.length - LWS_PRE,
              LWS_WRITE_HTTP_FINAL);
    buffer_free(&body);
    buffer_free(&response);
    return -1;
}

static void on_acceptable(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)events;
    struct websocket *websocket = watcher->data;
    int fd = 0;
    for (uint32_t i = 0; i < ACCEPTS_PER_TURN && (fd = listener_accept(watcher->fd)) >= 0; i++)
        lws_adopt_socket_vhost(
            websocket->certificate.chain_path ? websocket->secure_server : websocket->plain, fd);
    if (fd >= 0 || (errno != EMFILE && errno != ENFILE))
        return;
    /* Out of descriptors, the socket stays readable, and the loop would spin. */
    ev_io_stop(loop, watcher);
    ev_timer_set(&websocket->accept_pause, ACCEPT_PAUSE_SECONDS, 0);
    ev_timer_start(loop, &websocket->accept_pause);
}

static void on_accept_pause(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    ev_io_start(loop, &((struct websocket *)timer->data)->listener);
}

void websocket_stop_listening(struct websocket *websocket)
{
    if (!websocket->listener.data)
        return;
    ev_io_stop(EV_DEFAULT, &websocket->listener);
    ev_timer_stop(EV_DEFAULT, &websocket->accept_pause);
    close(websocket->listener.fd);
    websocket->listener.data = NULL;
    for (const struct connection *each = LIST_FIRST(&websocket->accepted); each;
         each = LIST_NEXT(each, link))
        session_fail(each->session, "it has stopped listening");
}

bool websocket_listen(struct websocket *websocket, struct endpoint *endpoint,
                      struct certificate certificate, struct error *error)
{
    const bool secure = certificate.chain_path != NULL;
    websocket->certificate = certificate;
    const int fd = (!secure || tls_load(NULL, certificate, error)) &&
                           websocket_host(websocket, secure, true, error)
                       ? listener_open(endpoint, error)
                       : -1;
    if (fd < 0)
        return false;
    websocket_stop_listening(websocket);
    ev_io_init(&websocket->listener, on_acceptable, fd, EV_READ);
    ev_timer_init(&websocket->accept_pause, on_accept_pause, 0, 0);
    websocket->listener.data = websocket->accept_pause.data = websocket;
    ev_io_start(EV_DEFAULT, &websocket->listener);
    return true;
}

bool websocket_reload_certificate(struct websocket *websocket, struct error *error)
{
    return tls_load(websocket->server_tls, websocket->certificate, error);
}
