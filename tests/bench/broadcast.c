/* The baseline for fan-out: libwebsockets alone sends each message to every other connection. */
#include "tests/bench/bench.h"

#include <libwebsockets.h>

static struct buffer message;
static VEC(struct lws *) connections;

static int on_event(struct lws *wsi, enum lws_callback_reasons reason, void *is_owed, void *in,
                    size_t length)
{
    if (reason == LWS_CALLBACK_ESTABLISHED)
        VEC_PUSH(connections, wsi);
    if (reason == LWS_CALLBACK_CLOSED)
        VEC_DROP(connections, wsi);
    if (reason == LWS_CALLBACK_RECEIVE) {
        buffer_truncate(&message, LWS_PRE);
        buffer_add(&message, in, length);
        VEC_EACH (other, connections) {
            if (*other == wsi)
                continue;
            *(bool *)lws_wsi_user(*other) = true;
            lws_callback_on_writable(*other);
        }
    }
    if (reason != LWS_CALLBACK_SERVER_WRITEABLE || !*(bool *)is_owed)
        return 0;
    *(bool *)is_owed = false;
    return lws_write(wsi, (uint8_t *)message.bytes + LWS_PRE, message.length - LWS_PRE,
                     LWS_WRITE_BINARY) < 0;
}

/* PORT */
void bare_broadcast(char **words)
{
    static const struct lws_protocols protocols[] = {
        {.name = "broadcast", .callback = on_event, .per_session_data_size = sizeof(bool)}, {0}};
    const struct lws_context_creation_info info = {.port = (int)number(words[0]),
                                                   .iface = "127.0.0.1",
                                                   .protocols = protocols,
                                                   .gid = -1,
                                                   .uid = -1,
                                                   .options = LWS_SERVER_OPTION_DISABLE_IPV6};
    lws_set_log_level(0, NULL);
    buffer_extend(&message, LWS_PRE);
    struct lws_context *context = lws_create_context(&info);
    MUST(context != NULL);
    puts("{}");
    fflush(stdout);
    while (lws_service(context, 0) >= 0)
        continue;
}
