#include "net/websocket/bridge.h"

#include "net/loop/loop.h"
#include "net/websocket/listener.h"
#include "src/system/sockets.h"

#include <errno.h>
#include <ev.h>
#include <libwebsockets.h>
#include <sys/socket.h>
#include <unistd.h>

enum { LANE_BYTES = 64 * KIB };

/* One direction. It reads only while it has nothing left to write. */
struct lane {
    ev_io source, sink;
    size_t start, end;
    char bytes[LANE_BYTES];
};

struct bridge {
    struct lws *client;
    /* It listens until there is a near socket. */
    ev_io entrance;
    int near_socket, far_socket;
    struct lane outward, inward;
};

static bool must_wait(ssize_t count)
{
    return count < 0 && (errno == EAGAIN || errno == EINTR);
}

static void stop(struct lane *lane)
{
    ev_io_stop(loop_current(), &lane->source);
    ev_io_stop(loop_current(), &lane->sink);
}

/* True if it has passed on all that it read, so that there may be more. When a write fails, the
 * other lane meets the end of that socket, and passes the end on. */
static bool move(struct lane *lane)
{
    if (lane->start == lane->end) {
        const ssize_t received = recv(lane->source.fd, lane->bytes, sizeof lane->bytes, 0);
        if (must_wait(received))
            return false;
        if (received <= 0) {
            shutdown(lane->sink.fd, SHUT_WR);
            stop(lane);
            return false;
        }
        lane->start = 0;
        lane->end = (size_t)received;
    }
    const ssize_t sent = send(lane->sink.fd, lane->bytes + lane->start, lane->end - lane->start, 0);
    if (sent < 0 && !must_wait(sent)) {
        stop(lane);
        return false;
    }
    lane->start += (size_t)MAX(sent, 0);
    const bool is_empty = lane->start == lane->end;
    ev_io_stop(loop_current(), is_empty ? &lane->sink : &lane->source);
    ev_io_start(loop_current(), is_empty ? &lane->source : &lane->sink);
    return is_empty;
}

static void on_ready(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    move(watcher->data);
}

static void start(struct lane *lane, int source, int sink)
{
    ev_io_init(&lane->source, on_ready, source, EV_READ);
    ev_io_init(&lane->sink, on_ready, sink, EV_WRITE);
    lane->source.data = lane->sink.data = lane;
    ev_io_start(loop_current(), &lane->source);
}

static void close_entrance(struct bridge *bridge)
{
    if (!ev_is_active(&bridge->entrance))
        return;
    ev_io_stop(loop_current(), &bridge->entrance);
    close(bridge->entrance.fd);
}

static void on_entrance(struct ev_loop *loop, ev_io *watcher, int events)
{
    (void)loop, (void)events;
    struct bridge *bridge = watcher->data;
    const int socket = listener_accept(watcher->fd);
    if (must_wait(socket))
        return;
    if (socket >= 0 && !listener_comes_from(socket, lws_get_socket_fd(bridge->client))) {
        close(socket);
        return;
    }
    close_entrance(bridge);
    if (socket < 0)
        return;
    bridge->near_socket = socket;
    start(&bridge->outward, socket, bridge->far_socket);
    start(&bridge->inward, bridge->far_socket, socket);
}

struct bridge *bridge_new(int far_socket, struct endpoint *entrance, struct error *error)
{
    *entrance = (struct endpoint){.host = "127.0.0.1"};
    const int listener = listener_open(entrance, error);
    if (listener < 0) {
        close(far_socket);
        return NULL;
    }
    struct bridge *bridge = NEW(struct bridge);
    bridge->near_socket = -1;
    bridge->far_socket = far_socket;
    ev_io_init(&bridge->entrance, on_entrance, listener, EV_READ);
    bridge->entrance.data = bridge;
    ev_io_start(loop_current(), &bridge->entrance);
    return bridge;
}

void bridge_expect(struct bridge *bridge, struct lws *client)
{
    bridge->client = client;
}

void bridge_free(struct bridge *bridge)
{
    if (!bridge)
        return;
    close_entrance(bridge);
    if (bridge->near_socket >= 0) {
        while (move(&bridge->outward))
            continue;
        stop(&bridge->outward);
        stop(&bridge->inward);
        close(bridge->near_socket);
    }
    close(bridge->far_socket);
    free(bridge);
}

uint64_t bridge_traffic(const struct bridge *bridge)
{
    return system_traffic(bridge->far_socket);
}
