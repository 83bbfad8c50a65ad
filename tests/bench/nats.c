/* The baselines for the cluster: libnats alone. */
#include "tests/bench/bench.h"

#if __has_include(<nats/nats.h>)
#include <nats/nats.h>

enum { WAIT_MS = 10000, EVENT_BYTES = 750, SENDS = 2000 };

static jsCtx *connect_to(const char *urls)
{
    natsOptions *options = NULL;
    natsConnection *connection = NULL;
    jsCtx *context = NULL;
    char *rest = copy_string(urls);
    MUST(natsOptions_Create(&options) == NATS_OK &&
         natsOptions_SetURL(options, strsep(&rest, ",")) == NATS_OK &&
         natsOptions_SetSendAsap(options, true) == NATS_OK);
    MUST(natsConnection_Connect(&connection, options) == NATS_OK &&
         natsConnection_JetStream(&context, connection, NULL) == NATS_OK);
    return context;
}

static natsSubscription *consume(jsCtx *context, const char *subject)
{
    natsSubscription *subscription = NULL;
    jsSubOptions options;
    jsSubOptions_Init(&options);
    options.Ordered = true;
    MUST(js_SubscribeSync(&subscription, context, subject, NULL, &options, NULL) == NATS_OK &&
         natsSubscription_SetPendingLimits(subscription, -1, -1) == NATS_OK);
    return subscription;
}

static void take_one(natsSubscription *subscription)
{
    natsMsg *message = NULL;
    MUST(natsSubscription_NextMsg(&message, subscription, WAIT_MS) == NATS_OK);
    natsMsg_Destroy(message);
}

/* URL SUBJECT COUNT. An ordered consumer reads that many stored messages. */
void bare_consume(char **words)
{
    jsCtx *context = connect_to(words[0]);
    const double start = seconds_now();
    natsSubscription *subscription = consume(context, words[1]);
    for (uint32_t i = 0; i < number(words[2]); i++)
        take_one(subscription);
    printf("{\"rate\":%.0f}\n", number(words[2]) / (seconds_now() - start));
}

/* URL URL. One connection publishes to a stream with three copies, and the other consumes. */
void bare_publish(char **words)
{
    static double times[SENDS];
    static const char bytes[EVENT_BYTES];
    jsCtx *near = connect_to(words[0]), *far = connect_to(words[1]);
    jsStreamConfig config;
    jsStreamConfig_Init(&config);
    config.Name = "BARE";
    config.Replicas = 3;
    MUST(js_AddStream(NULL, near, &config, NULL, NULL) == NATS_OK);
    natsSubscription *subscription = consume(far, "BARE");
    for (int i = -10; i < SENDS; i++) {
        const double start = seconds_now();
        MUST(js_PublishAsync(near, "BARE", bytes, sizeof bytes, NULL) == NATS_OK);
        take_one(subscription);
        if (i >= 0)
            times[i] = seconds_now() - start;
    }
    printf("{\"p99_ms\":%.2f}\n", percentile(times, SENDS, 0.99) * 1e3);
}

#else

void bare_consume(char **words)
{
    MUST(!"libnats is absent" && words);
}

void bare_publish(char **words)
{
    bare_consume(words);
}

#endif
