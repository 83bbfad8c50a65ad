/* What libwebsockets 4.1 leaves to OpenSSL's own interface. */
#ifndef MEGCHAT_NET_WEBSOCKET_TLS_H
#define MEGCHAT_NET_WEBSOCKET_TLS_H

#include "src/base/error.h"

#include <openssl/ssl.h>

struct certificate {
    const char *chain_path, *key_path;
};

/* Changes the context only if the pair is good. A NULL context just checks it. */
bool tls_load(SSL_CTX *context, struct certificate certificate, struct error *error);
/* Why the server's certificate was not accepted, or NULL. */
const char *tls_distrust(const SSL *connection);
/* Whether the server's certificate is for this host name or IP address. */
bool tls_matches_host(const SSL *connection, const char *host);

#endif
