#include "net/relay/nats/broker.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "net/relay/nats/subscriptions.h"
#include "src/base/logger.h"
#include "src/base/text.h"
#include "src/input/text_file.h"

enum {
    PING_MS = 2000,
    CONNECT_MS = 1000,
    WRITE_MS = 2000,
    MAX_SERVERS = 32,
    HEADER_BYTES = 256,
    USUAL_MAX_PAYLOAD = MIB
};

/* libnats 3.4 delivers a message without a reference to its subscription. So no inbox is destroyed
 * before its connection is closed. */
struct line {
    natsConnection *connection;
    jsCtx *jetstream;
    struct subscriptions subscriptions;
    VEC(natsSubscription *) inboxes;
    VEC(struct mailbox *) idle;
    uint32_t holders;
};

struct broker {
    struct cluster_options options;
    struct broker_listener listener;
    /* Guards `line`, and each line's lists and count. */
    pthread_mutex_t mutex;
    struct line *line;
    /* Guards `rooms`, and the subscriptions of the newest line. It is taken before `mutex`. */
    pthread_mutex_t listening;
    /* The rooms that are listened to, as a set. */
    struct map rooms;
    atomic_uint unfinished_subscriptions;
    _Atomic size_t max_body;
    _Atomic uint64_t requests;
};

static void release(struct broker *broker, struct line *line)
{
    if (!line)
        return;
    pthread_mutex_lock(&broker->mutex);
    const bool is_last = --line->holders == 0;
    pthread_mutex_unlock(&broker->mutex);
    if (!is_last)
        return;
    subscriptions_end(&line->subscriptions);
    VEC_EACH (inbox, line->inboxes)
        natsSubscription_Unsubscribe(*inbox);
    natsConnection_FlushTimeout(line->connection, WRITE_MS);
    natsConnection_Close(line->connection);
    subscriptions_free(&line->subscriptions);
    VEC_EACH (inbox, line->inboxes)
        natsSubscription_Destroy(*inbox);
    jsCtx_Destroy(line->jetstream);
    natsConnection_Destroy(line->connection);
    VEC_EACH (mailbox, line->idle)
        free(*mailbox);
    VEC_FREE(line->inboxes);
    VEC_FREE(line->idle);
    free(line);
}

/* NULL if there is none yet. Release it. */
static struct line *hold_line(struct broker *broker)
{
    pthread_mutex_lock(&broker->mutex);
    struct line *line = broker->line;
    if (line)
        line->holders++;
    pthread_mutex_unlock(&broker->mutex);
    return line;
}

static void replace_line(struct broker *broker, struct line *line)
{
    pthread_mutex_lock(&broker->mutex);
    struct line *old = broker->line;
    broker->line = line;
    pthread_mutex_unlock(&broker->mutex);
    release(broker, old);
}

/* A file as nsc writes it; or a line with USER:PASSWORD, or a token. */
static bool set_credentials(natsOptions *options, const char *path, struct error *error)
{
    struct buffer text = {0};
    bool ok = text_file_read_all(path, (size_t)64 * KIB, &text, error);
    const bool is_jwt = strstr(buffer_text(&text), "BEGIN NATS USER JWT") != NULL;
    char *secret = NULL;
    uint32_t lines = 0;
    for (char *rest = text.bytes; !is_jwt && rest;) {
        const struct span line = text_trim(span_of(strsep(&rest, "\r\n")));
        if (line.length == 0 || line.bytes[0] == '#')
            continue;
        secret = text.bytes + (line.bytes - text.bytes);
        secret[line.length] = '\0';
        lines++;
    }
    if (ok && is_jwt) {
        natsOptions_SetUserCredentialsFromFiles(options, path, NULL);
    } else if (ok && lines != 1) {
        ok = FAIL(error,
                  "%s must hold one line with USER:PASSWORD or a token, or be a .creds file; # "
                  "starts a comment",
                  path);
    } else if (ok) {
        const char *first = strsep(&secret, ":");
        if (secret)
            natsOptions_SetUserInfo(options, first, secret);
        else
            natsOptions_SetToken(options, first);
    }
    buffer_wipe(&text);
    return ok;
}

static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *unused)
{
    (void)subscription, (void)unused;
    const char *text = NULL;
    natsConnection_GetLastError(connection, &text);
    logger_once("NATS says: %s",
                status == NATS_NOT_PERMITTED && text ? text : natsStatus_GetText(status));
}

static bool make_options(const struct cluster_options *given, natsOptions **made,
                         struct error *error)
{
    char *list = copy_string(given->urls), *rest = list;
    const char *servers[MAX_SERVERS];
    int count = 0;
    while (rest && count < MAX_SERVERS) {
        servers[count] = strsep(&rest, ", ");
        count += servers[count][0] != '\0';
    }
    bool ok = count > 0 && natsOptions_Create(made) == NATS_OK &&
              natsOptions_SetServers(*made, servers, count) == NATS_OK;
    free(list);
    if (!ok)
        return FAIL(error, "--nats takes URLs such as nats://HOST:4222, with commas between them");
    natsOptions *options = *made;
    /* The scheme alone does not turn TLS on. */
    natsOptions_SetSecure(options, strstr(given->urls, "tls://") != NULL);
    natsOptions_SetName(options, "megchat");
    natsOptions_SetAllowReconnect(options, false);
    natsOptions_SetTimeout(options, CONNECT_MS);
    natsOptions_SetWriteDeadline(options, WRITE_MS);
    natsOptions_SetPingInterval(options, PING_MS);
    natsOptions_SetNoEcho(options, true);
    natsOptions_SetErrorHandler(options, on_error, NULL);
    natsOptions_SetSendAsap(options, true);
    /* Else each subscription has a thread. */
    natsOptions_UseGlobalMessageDelivery(options, true);
    /* A relay dials only what it was configured with. */
    natsOptions_SetIgnoreDiscoveredServers(options, true);
    return !given->credentials_path || set_credentials(options, given->credentials_path, error);
}

static void on_message(natsConnection *connection, natsSubscription *subscription, natsMsg *message,
                       void *context)
{
    (void)connection, (void)subscription;
    const struct broker *broker = context;
    broker->listener.hear(broker->listener.context, message);
}

static natsStatus subscribe(struct broker *broker, struct line *line)
{
    natsStatus status =
        broker->listener.hear ? subscriptions_add_common(&line->subscriptions) : NATS_OK;
    VEC_EACH (slot, broker->rooms.slots) {
        struct room_id room;
        memcpy(room.bytes, slot->key, KEY_BYTES);
        if (slot->value && status == NATS_OK)
            status = subscriptions_add_room(&line->subscriptions, &room);
    }
    return status == NATS_OK ? natsConnection_FlushTimeout(line->connection, WRITE_MS) : status;
}

void broker_listen(struct broker *broker, const struct room_id *room, bool listens)
{
    pthread_mutex_lock(&broker->listening);
    map_set(&broker->rooms, room, listens ? broker : NULL);
    struct line *line = hold_line(broker);
    if (line && !listens)
        subscriptions_remove_room(&line->subscriptions, room);
    /* The next connection subscribes to every room. */
    if (line && listens && subscriptions_add_room(&line->subscriptions, room) != NATS_OK)
        natsConnection_Close(line->connection);
    pthread_mutex_unlock(&broker->listening);
    release(broker, line);
}

/* libnats' own detail may quote a URL with its password. */
static const char *explain(natsStatus status)
{
    if (status == NATS_CONNECTION_AUTH_FAILED || status == NATS_NOT_PERMITTED)
        return "it does not accept the credentials";
    return status == NATS_NO_SERVER || status == NATS_TIMEOUT ? "no server answers"
                                                              : natsStatus_GetText(status);
}

bool broker_connect(struct broker *broker, struct error *error)
{
    natsOptions *options = NULL;
    natsConnection *connection = NULL;
    const bool has_options = make_options(&broker->options, &options, error);
    natsStatus status = has_options ? natsConnection_Connect(&connection, options) : NATS_OK;
    natsOptions_Destroy(options);
    if (!has_options)
        return false;
    if (status != NATS_OK)
        return FAIL(error, "cannot connect to NATS: %s", explain(status));
    struct line *line = NEW(struct line);
    *line = (struct line){.connection = connection,
                          .subscriptions = {.connection = connection,
                                            .handler = on_message,
                                            .context = broker,
                                            .unfinished = &broker->unfinished_subscriptions},
                          .holders = 1};
    status = natsConnection_JetStream(&line->jetstream, connection, NULL);
    broker->max_body =
        (size_t)MAX(natsConnection_GetMaxPayload(connection), (int64_t)2 * HEADER_BYTES) -
        HEADER_BYTES;
    pthread_mutex_lock(&broker->listening);
    if (status == NATS_OK)
        status = subscribe(broker, line);
    if (status == NATS_OK)
        replace_line(broker, line);
    pthread_mutex_unlock(&broker->listening);
    if (status == NATS_OK)
        return true;
    release(broker, line);
    return FAIL(error, "cannot subscribe in NATS: %s", explain(status));
}

bool broker_is_connected(struct broker *broker, struct error *error)
{
    const char *text = NULL;
    pthread_mutex_lock(&broker->mutex);
    const bool is_connected = broker->line && !natsConnection_IsClosed(broker->line->connection);
    if (broker->line && !is_connected)
        natsConnection_GetLastError(broker->line->connection, &text);
    if (!is_connected)
        error_set(error, "the connection to NATS is lost%s%s", text && *text ? ": " : "",
                  text ? text : "");
    pthread_mutex_unlock(&broker->mutex);
    return is_connected;
}

size_t broker_max_body(const struct broker *broker)
{
    return broker->max_body;
}

uint64_t broker_requests(const struct broker *broker)
{
    return broker->requests;
}

static struct mailbox *make_mailbox(struct broker *broker, struct line *line)
{
    struct mailbox made = {broker, line, line->connection, line->jetstream, NULL, {""}, 0};
    natsInbox *name = NULL;
    if (natsInbox_Create(&name) != NATS_OK)
        return NULL;
    made.prefix = layout_name("%s.", name);
    natsInbox_Destroy(name);
    if (natsConnection_SubscribeSync(&made.inbox, line->connection,
                                     layout_name("%s*", made.prefix.text).text) != NATS_OK)
        return NULL;
    natsSubscription_SetPendingLimits(made.inbox, -1, -1);
    pthread_mutex_lock(&broker->mutex);
    VEC_PUSH(line->inboxes, made.inbox);
    pthread_mutex_unlock(&broker->mutex);
    struct mailbox *mailbox = NEW(struct mailbox);
    *mailbox = made;
    return mailbox;
}

struct mailbox *broker_take_mailbox(struct broker *broker)
{
    struct line *line = hold_line(broker);
    if (!line)
        return NULL;
    pthread_mutex_lock(&broker->mutex);
    struct mailbox *mailbox = line->idle.count > 0 ? line->idle.at[--line->idle.count] : NULL;
    pthread_mutex_unlock(&broker->mutex);
    if (!mailbox)
        mailbox = make_mailbox(broker, line);
    if (!mailbox)
        release(broker, line);
    return mailbox;
}

void broker_return_mailbox(struct mailbox *mailbox, uint32_t requests_made)
{
    struct broker *broker = mailbox->broker;
    struct line *line = mailbox->line;
    broker->requests += requests_made;
    pthread_mutex_lock(&broker->mutex);
    VEC_PUSH(line->idle, mailbox);
    pthread_mutex_unlock(&broker->mutex);
    release(broker, line);
}

struct broker *broker_new(const struct cluster_options *options, struct broker_listener listener,
                          struct error *error)
{
    natsOptions *checked = NULL;
    const bool ok = make_options(options, &checked, error);
    natsOptions_Destroy(checked);
    if (!ok) {
        nats_CloseAndWait(WRITE_MS);
        return NULL;
    }
    struct broker *broker = NEW(struct broker);
    *broker = (struct broker){
        .options = *options, .listener = listener, .max_body = USUAL_MAX_PAYLOAD - HEADER_BYTES};
    pthread_mutex_init(&broker->mutex, NULL);
    pthread_mutex_init(&broker->listening, NULL);
    return broker;
}

void broker_free(struct broker *broker)
{
    replace_line(broker, NULL);
    /* libnats does not free a message that its delivering thread drops while the library closes. */
    for (uint32_t waited = 0; broker->unfinished_subscriptions > 0 && waited < WRITE_MS; waited++)
        nats_Sleep(1);
    nats_CloseAndWait(WRITE_MS);
    map_free(&broker->rooms);
    free(broker);
}
