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
/* Before the handshake: makes it fail unless the certificate is for this name or IP address. */
void tls_expect_host(SSL *connection, const char *host);
/* Says why the server's certificate was not accepted. False if that is not what went wrong. */
bool tls_explain_distrust(const SSL *connection, struct error *error);
/* Whether the server's certificate is for this host name or IP address. */
bool tls_matches_host(const SSL *connection, const char *host);

#endif
