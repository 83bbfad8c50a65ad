#include "net/relay/nats/stream.h"

#include <sodium.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "src/base/hash.h"
#include "src/base/public_base64.h"
#include "src/base/text.h"

#define ID_HEADER "Nats-Msg-Id"

enum { CLUSTER_REPLICAS = 3, ID_BYTES = 15 };

void stored_list_free(stored_list *messages)
{
    VEC_EACH (message, *messages)
        buffer_free(&message->body);
    VEC_FREE(*messages);
}

/* It fits a JSON number. */
static uint64_t mark_of(const char *id, size_t length)
{
    uint64_t words[KEY_BYTES / sizeof(uint64_t)];
    hash_bytes((uint8_t *)words, id, length);
    return words[0] % MAX_JSON_INTEGER;
}

static const char *header_of(natsMsg *message, const char *name)
{
    const char *value = NULL;
    return natsMsgHeader_Get(message, name, &value) == NATS_OK ? value : "";
}

struct stored stored_from(natsMsg *message)
{
    const char *id = header_of(message, ID_HEADER);
    struct stored stored = {
        .at = {strtoull(header_of(message, "Nats-Sequence"), NULL, 10), mark_of(id, strlen(id))},
        .subject = layout_name("%s", natsMsg_GetSubject(message)),
        .previous = strtoull(header_of(message, "Nats-Last-Sequence"), NULL, 10),
        .time = system_clock.wall(&system_clock)};
    buffer_add(&stored.body, natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message));
    stored.size = stored.body.length > 0 ? stored.body.length
                                         : strtoull(header_of(message, "Nats-Msg-Size"), NULL, 10);
    return stored;
}

bool position_equals(struct position a, struct position b)
{
    return a.sequence == b.sequence && a.mark == b.mark;
}

static void add_decoded(struct buffer *out, struct span text)
{
    size_t length = text.length;
    const bool ok =
        base64_decode(text, sodium_base64_VARIANT_ORIGINAL, buffer_extend(out, length), &length);
    buffer_truncate(out, ok ? length : 0);
}

bool stream_read_answer(const json_t *answer, struct stored *found)
{
    const json_t *message = json_object_get(answer, "message");
    struct buffer headers = {0};
    struct tm time = {0};
    *found = (struct stored){0};
    if (!message)
        return false;
    add_decoded(&headers, json_get_span(message, "hdrs"));
    add_decoded(&found->body, json_get_span(message, "data"));
    const char *id = strstr(buffer_text(&headers), ID_HEADER ": ");
    id = id ? id + strlen(ID_HEADER ": ") : "";
    found->at = (struct position){(uint64_t)json_get_integer(message, "seq"),
                                  mark_of(id, strcspn(id, "\r"))};
    found->subject = layout_name("%s", json_get_span(message, "subject").bytes);
    found->size = found->body.length;
    if (strptime(json_get_span(message, "time").bytes, "%Y-%m-%dT%H:%M:%S", &time))
        found->time = (int64_t)timegm(&time) * 1000;
    buffer_free(&headers);
    return true;
}

/* Only the stream's leader answers these. */
static bool get(struct call *call, uint32_t stream, json_t *request, struct stored *found)
{
    return stream_read_answer(call_ask(call,
                                       layout_name("STREAM.MSG.GET.%s", layout_stream(stream).text),
                                       request, JSNoMessageFoundErr),
                              found);
}

bool stream_get(struct call *call, uint32_t stream, uint64_t sequence, struct stored *found)
{
    return get(call, stream, json_pack("{sI}", "seq", (json_int_t)sequence), found);
}

bool stream_get_next(struct call *call, uint32_t stream, const char *subject, uint64_t after,
                     struct stored *found)
{
    return get(call, stream,
               json_pack("{sI ss}", "seq", (json_int_t)after + 1, "next_by_subj", subject), found);
}

bool stream_get_last(struct call *call, uint32_t stream, const char *subject, struct stored *found)
{
    return get(call, stream, json_pack("{ss}", "last_by_subj", subject), found);
}

bool stream_holds(struct call *call, uint32_t stream, struct position at)
{
    struct stored found;
    const bool holds =
        stream_get(call, stream, at.sequence, &found) && position_equals(found.at, at);
    buffer_free(&found.body);
    return holds;
}

static void send_as(struct call *call, const char *subject, struct span body,
                    const uint8_t id[ID_BYTES], uint64_t salt)
{
    char text[BASE64_LENGTH(ID_BYTES) + 1] = "";
    public_base64_encode(ALPHABET_URL_SAFE, id, ID_BYTES, text);
    call_send(call, subject, layout_name("%s.%llx", text, (unsigned long long)salt).text, body);
}

void stream_send(struct call *call, const char *subject, struct span body, uint64_t salt)
{
    uint8_t hash[KEY_BYTES];
    hash_bytes(hash, body.bytes, body.length);
    send_as(call, subject, body, hash, salt);
}

void stream_send_unique(struct call *call, const char *subject, struct span body)
{
    uint8_t id[ID_BYTES];
    randombytes_buf(id, sizeof id);
    send_as(call, subject, body, id, 0);
}

/* Another relay may have been quicker, and the server has two ways to say so. */
void stream_erase(struct call *call, uint32_t stream, uint64_t sequence)
{
    struct stored left;
    if (!call_await(call) ||
        call_ask(call, layout_name("STREAM.MSG.DELETE.%s", layout_stream(stream).text),
                 json_pack("{sI}", "seq", (json_int_t)sequence), 0))
        return;
    const struct outcome failure = call->outcome;
    call_forgive(call);
    if (stream_get(call, stream, sequence, &left))
        call->outcome = failure;
    buffer_free(&left.body);
}

const json_t *stream_info(struct call *call, uint32_t stream, const char *filter)
{
    return call_ask(call, layout_name("STREAM.INFO.%s", layout_stream(stream).text),
                    filter ? json_pack("{ss}", "subjects_filter", filter) : NULL,
                    JSStreamNotFoundErr);
}

static json_t *describe(uint32_t stream, uint32_t replicas)
{
    const struct nats_name subjects = layout_name("%s>", layout_prefix(stream).text);
    json_t *config = json_pack("{ss s[s] ss ss si}", "name", layout_stream(stream).text, "subjects",
                               subjects.text, "storage", "file", "discard", "new", "num_replicas",
                               (int)replicas);
    if (stream < SHARD_COUNT)
        json_object_set_new(config, "republish",
                            json_pack("{ss ss}", "src", subjects.text, "dest",
                                      layout_name(LIVE_PREFIX "%u.>", stream).text));
    return config;
}

void stream_create(struct call *call, uint32_t stream, uint32_t replicas)
{
    const struct nats_name subject = layout_name("STREAM.CREATE.%s", layout_stream(stream).text);
    if (!call_ask(call, subject, describe(stream, replicas ? replicas : CLUSTER_REPLICAS),
                  replicas ? 0 : JSStreamReplicasNotSupportedErr))
        call_ask(call, subject, describe(stream, 1), 0);
}
