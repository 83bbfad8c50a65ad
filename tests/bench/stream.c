/* The baseline for files: libwebsockets alone carries bytes from one process to another. */
#include "tests/bench/bench.h"

#include <libwebsockets.h>
#include <signal.h>
#include <unistd.h>

enum { MESSAGE_BYTES = 65536 };

static uint64_t received;

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *user, void *in,
                    size_t length)
{
    (void)user, (void)in;
    static uint8_t message[LWS_PRE + MESSAGE_BYTES];
    MUST(reason != LWS_CALLBACK_CLIENT_CONNECTION_ERROR);
    received += reason == LWS_CALLBACK_CLIENT_RECEIVE ? length : 0;
    if (reason == LWS_CALLBACK_SERVER_WRITEABLE &&
        lws_write(wsi, message + LWS_PRE, MESSAGE_BYTES, LWS_WRITE_BINARY) < 0)
        return -1;
    if (reason == LWS_CALLBACK_ESTABLISHED || reason == LWS_CALLBACK_SERVER_WRITEABLE)
        lws_callback_on_writable(wsi);
    return 0;
}

static struct lws_context *start(int port)
{
    static const struct lws_protocols protocols[] = {{.name = "stream",
                                                      .callback = on_event,
                                                      .rx_buffer_size = MESSAGE_BYTES,
                                                      .tx_packet_size = MIB},
                                                     {0}};
    struct lws_context *context = lws_create_context(
        &(struct lws_context_creation_info){.port = port,
                                            .iface = "127.0.0.1",
                                            .protocols = protocols,
                                            .gid = -1,
                                            .uid = -1,
                                            .options = LWS_SERVER_OPTION_DISABLE_IPV6,
                                            .pt_serv_buf_size = 2 * MESSAGE_BYTES,
                                            .http_proxy_address = ""});
    MUST(context != NULL);
    return context;
}

/* PORT MEBIBYTES */
void bare_stream(char **words)
{
    int ready[2];
    char byte;
    lws_set_log_level(0, NULL);
    MUST(pipe(ready) == 0);
    const pid_t server = fork();
    struct lws_context *context =
        start(server == 0 ? (int)number(words[0]) : CONTEXT_PORT_NO_LISTEN);
    MUST(server == 0 ? write(ready[1], "", 1) == 1 : read(ready[0], &byte, 1) == 1);
    while (server == 0 && lws_service(context, 0) >= 0)
        continue;
    MUST(server > 0);
    const double begun = seconds_now();
    lws_client_connect_via_info(&(struct lws_client_connect_info){.context = context,
                                                                  .address = "127.0.0.1",
                                                                  .port = (int)number(words[0]),
                                                                  .path = "/",
                                                                  .host = "localhost",
                                                                  .protocol = "stream"});
    while (received < (uint64_t)number(words[1]) * MIB)
        lws_service(context, 0);
    printf("{\"seconds\":%.3f}\n", seconds_now() - begun);
    kill(server, SIGKILL);
}
