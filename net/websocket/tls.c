#include "net/websocket/tls.h"

#include <openssl/err.h>
#include <openssl/x509v3.h>

static bool fail_with(const char *path, struct error *error)
{
    const unsigned long failure = ERR_peek_error();
    const char *cause = ERR_SYSTEM_ERROR(failure) ? strerror(ERR_GET_REASON(failure))
                                                  : ERR_reason_error_string(failure);
    ERR_clear_error();
    return FAIL(error, "cannot use %s for TLS: %s", path, cause ? cause : "it is not in PEM form");
}

static bool load(SSL_CTX *context, struct certificate certificate, struct error *error)
{
    if (SSL_CTX_use_certificate_chain_file(context, certificate.chain_path) != 1)
        return fail_with(certificate.chain_path, error);
    if (SSL_CTX_use_PrivateKey_file(context, certificate.key_path, SSL_FILETYPE_PEM) != 1)
        return fail_with(certificate.key_path, error);
    if (SSL_CTX_check_private_key(context) != 1)
        return fail_with(certificate.key_path, error);
    ERR_clear_error();
    return true;
}

bool tls_load(SSL_CTX *context, struct certificate certificate, struct error *error)
{
    SSL_CTX *trial = SSL_CTX_new(TLS_server_method());
    if (!trial)
        return FAIL(error, "cannot start TLS");
    const bool is_usable = load(trial, certificate, error);
    SSL_CTX_free(trial);
    if (!is_usable)
        return false;
    return !context || load(context, certificate, error);
}

void tls_expect_host(SSL *connection, const char *host)
{
    X509_VERIFY_PARAM *checks = SSL_get0_param(connection);
    const bool is_address = X509_VERIFY_PARAM_set1_ip_asc(checks, host) == 1;
    X509_VERIFY_PARAM_set_hostflags(checks, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    if (!is_address)
        X509_VERIFY_PARAM_set1_host(checks, host, 0);
    /* RFC 6066 allows only names here. */
    SSL_set_tlsext_host_name(connection, is_address ? NULL : (char *)host);
}

bool tls_explain_distrust(const SSL *connection, struct error *error)
{
    const long result = connection ? SSL_get_verify_result(connection) : X509_V_OK;
    if (result == X509_V_ERR_HOSTNAME_MISMATCH || result == X509_V_ERR_IP_ADDRESS_MISMATCH)
        error_set(error, "its TLS certificate is for another host");
    else if (result != X509_V_OK)
        error_set(error, "its TLS certificate is not trusted: %s",
                  X509_verify_cert_error_string(result));
    return result != X509_V_OK;
}

bool tls_matches_host(const SSL *connection, const char *host)
{
    X509 *certificate = connection ? SSL_get0_peer_certificate(connection) : NULL;
    if (!certificate || SSL_get_verify_result(connection) != X509_V_OK)
        return false;
    const int as_address = X509_check_ip_asc(certificate, host, 0);
    const bool is_name = as_address == -2;
    return is_name ? X509_check_host(certificate, host, 0, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS,
                                     NULL) == 1
                   : as_address == 1;
}
