/* The insides of the WebSocket transport, for its own files alone. */
#ifndef MEGCHAT_NET_WEBSOCKET_STATE_H
#define MEGCHAT_NET_WEBSOCKET_STATE_H

#include "net/sync/cipher.h"
#include "net/websocket/websocket.h"

#include <ev.h>
#include <libwebsockets.h>
#include <sys/queue.h>

#define DIALLED_PROTOCOL "megchat-dialled"

struct connection {
    struct websocket *websocket;
    struct session *session;
    struct lws *wsi;
    bool established, said_hello, heard_hello, is_woken, is_throttled;
    struct cipher cipher;
    struct buffer incoming, outgoing;
    /* Runs what may not happen inside a callback: the next try, or the end. */
    ev_timer later;
    LIST_ENTRY(connection) link;
    /* NULL if the connection came in. */
    struct dial *dial;
    char *ending;
};
typedef VEC(struct connection *) connection_list;

struct dial {
    struct url url;
    ev_io lookup;
    /* Those still to try. */
    string_list addresses;
};

struct websocket {
    struct syncer *syncer;
    struct websocket_options options;
    struct lws_context *context;
    /* Loading the system's certificates is slow, so TLS has hosts of its own, made on demand. */
    struct lws_vhost *plain, *secure_client, *secure_server;
    struct certificate certificate;
    SSL_CTX *server_tls;
    ev_io listener;
    ev_timer accept_pause;
    LIST_HEAD(, connection) dialled, accepted;
    uint32_t accepted_count;
    /* Those that have something to send, and the timer that lets them. */
    connection_list woken;
    ev_timer writer;
};

/* websocket.c */
struct lws_vhost *websocket_host(struct websocket *websocket, bool secure, bool serves,
                                 struct error *error);

/* connection.c */
/* Takes the dial. */
struct connection *connection_new(struct websocket *websocket, struct session *session,
                                  struct dial *dial);
/* Never from a callback of libwebsockets. */
void connection_destroy(struct connection *connection);
/* Lets go of the socket, which is closing. */
void connection_detach(struct connection *connection, const char *reason);
/* Only the first reason counts. */
void connection_note_ending(struct connection *connection, const char *reason);
void connection_run_later(struct connection *connection, double seconds);
void connection_write_woken(struct websocket *websocket);
/* For libwebsockets' callbacks, where -1 closes the socket. */
int connection_establish(struct connection *connection);
int connection_write(struct connection *connection);
void connection_receive(struct connection *connection, const void *bytes, size_t length);

/* dial.c */
void dial_next_address(struct connection *connection);
void dial_fail(struct connection *connection, const char *detail);
void dial_free(struct dial *dial);

/* server.c */
int server_accept(struct websocket *websocket, struct lws *wsi);
int server_answer_http(struct websocket *websocket, struct lws *wsi, const char *path);

#endif
