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

/* Only the stream's leader answers these. js_GetMsg and js_GetLastMsg cannot ask for a subject's
 * next message, and js_DirectGetMsg, which can, is answered by any copy. */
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
    jsOptions options;
    jsErrCode code = 0;
    if (!call_start_js(call, &options))
        return;
    const natsStatus status = js_EraseMsg(call->mailbox->jetstream, layout_stream(stream).text,
                                          sequence, &options, &code);
    if (call_finish_js(call, status, code, 0))
        return;
    const struct outcome failure = call->outcome;
    call_forgive(call);
    if (stream_get(call, stream, sequence, &left))
        call->outcome = failure;
    buffer_free(&left.body);
}

/* js_GetStreamInfo gives times as numbers. But a stream's epoch, which relays keep on disk, is a
 * hash of the server's own text for one. */
const json_t *stream_info(struct call *call, uint32_t stream, const char *filter)
{
    return call_ask(call, layout_name("STREAM.INFO.%s", layout_stream(stream).text),
                    filter ? json_pack("{ss}", "subjects_filter", filter) : NULL,
                    JSStreamNotFoundErr);
}

static bool create(struct call *call, uint32_t stream, uint32_t replicas, jsErrCode tolerated)
{
    const struct nats_name name = layout_stream(stream),
                           subjects = layout_name("%s>", layout_prefix(stream).text),
                           live = layout_name(LIVE_PREFIX "%u.>", stream);
    jsRePublish republish = {.Source = subjects.text, .Destination = live.text};
    const char *subject_list[] = {subjects.text};
    jsStreamConfig config;
    jsOptions options;
    jsErrCode code = 0;
    if (!call_start_js(call, &options))
        return false;
    jsStreamConfig_Init(&config);
    config.Name = name.text;
    config.Subjects = subject_list;
    config.SubjectsLen = 1;
    config.Storage = js_FileStorage;
    config.Discard = js_DiscardNew;
    config.Replicas = replicas;
    config.RePublish = stream < SHARD_COUNT ? &republish : NULL;
    const natsStatus status =
        js_AddStream(NULL, call->mailbox->jetstream, &config, &options, &code);
    return call_finish_js(call, status, code, tolerated);
}

void stream_create(struct call *call, uint32_t stream, uint32_t replicas)
{
    if (replicas > 0)
        create(call, stream, replicas, 0);
    else if (!create(call, stream, CLUSTER_REPLICAS, JSStreamReplicasNotSupportedErr))
        create(call, stream, 1, 0);
}
