/* Carries a syncer's sessions over WebSocket, with libwebsockets on libev's default loop. */
#ifndef MEGCHAT_NET_WEBSOCKET_WEBSOCKET_H
#define MEGCHAT_NET_WEBSOCKET_WEBSOCKET_H

#include "net/sync/session.h"
#include "net/sync/syncer.h"
#include "net/websocket/lobby.h"
#include "net/websocket/proxy.h"
#include "net/websocket/tls.h"

enum page_status { PAGE_OK, PAGE_NOT_FOUND, PAGE_UNAVAILABLE };

struct websocket_options {
    /* Certificates to trust in place of the system's, or NULL. */
    const char *ca_file;
    /* Connections past this many are turned away. */
    uint32_t max_connections;
    /* It never dials, so no handshake need be given the time that Tor takes. */
    bool is_relay;
    /* Numeric addresses whose X-Forwarded-For names the client. Borrowed, and may be NULL. */
    const string_list *trusted_proxies;
    /* For sockets that have not upgraded. It may be zeroed. */
    struct lobby_limits lobby;
    /* Answers plain HTTP requests by the last part of their path, and returns the status. NULL
     * gives a 404. `may_see_metrics` is false if those have a door of their own, and this is
     * another. */
    enum page_status (*serve_page)(void *context, const char *name, bool may_see_metrics,
                                   struct buffer *body);
    void *page_context;
};

struct websocket;

/* It touches no socket until it is asked to. */
struct websocket *websocket_new(struct syncer *syncer, const struct websocket_options *options);
/* Ends every session. */
void websocket_free(struct websocket *websocket);

/* In place of any earlier listener, if it succeeds. A certificate without paths means plain ws://.
 */
bool websocket_listen(struct websocket *websocket, struct endpoint *endpoint,
                      struct certificate certificate, struct error *error);
/* Also ends the connections that came in. */
void websocket_stop_listening(struct websocket *websocket);
enum side_door { DOOR_FOR_TOR, DOOR_FOR_NEIGHBOURS, DOOR_FOR_METRICS, DOOR_COUNT };
/* Further listeners, of plain ws://, which the user's own does not affect. */
bool websocket_open_door(struct websocket *websocket, enum side_door door,
                         struct endpoint *endpoint, struct error *error);
void websocket_close_door(struct websocket *websocket, enum side_door door);
bool websocket_reload_certificate(struct websocket *websocket, struct error *error);

/* Takes charge of a session that is to be dialled. From then on session_fail ends it. */
void websocket_prepare(struct websocket *websocket, struct session *session);
void websocket_dial(struct session *session, const char *url, const struct proxy *proxy);
/* The bytes that its socket has moved. */
uint64_t websocket_traffic(const struct session *session);
void websocket_wake(struct session *session);

#endif
