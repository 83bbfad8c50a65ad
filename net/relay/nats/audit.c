#include "net/relay/nats/audit.h"

#include <string.h>
#include <sys/param.h>

#include "src/base/hash.h"
#include "src/base/logger.h"

enum { SCAN_MESSAGES = 4096, FEW_GAPS = 8, PROBE_BYTES = 64 * KIB, NUDGES = 256 };

static uint64_t epoch_of(const json_t *state)
{
    uint64_t words[KEY_BYTES / sizeof(uint64_t)];
    const struct nats_name first =
        layout_name("%lld %s", (long long)json_get_integer(state, "first_seq"),
                    json_get_span(state, "first_ts").bytes);
    hash_bytes((uint8_t *)words, first.text, strlen(first.text));
    return 1 + words[0] % (MAX_JSON_INTEGER - 1);
}

static void warn_of_settings(const struct audit *audit, const json_t *config)
{
    const bool is_bounded = json_get_integer(config, "max_bytes") > 0 ||
                            json_get_integer(config, "max_msgs") > 0 ||
                            json_get_integer(config, "max_msgs_per_subject") > 0;
    if (json_get_integer(config, "max_age") > 0 ||
        (is_bounded && !json_text_is(config, "discard", "new")))
        logger_once("the stream %s discards old messages, which breaks rooms: remove its max_age, "
                    "and set discard to new",
                    layout_stream(audit->stream).text);
}

static void list_servers(struct audit *audit, const json_t *cluster)
{
    const json_t *replicas = json_object_get(cluster, "replicas");
    if (!json_get_text(cluster, "leader"))
        return;
    string_list_add(&audit->servers, json_get_text(cluster, "leader"));
    for (size_t i = 0; i < json_array_size(replicas); i++) {
        const json_t *replica = json_array_get(replicas, i);
        if (json_get_flag(replica, "current") && !json_get_flag(replica, "offline"))
            string_list_add(&audit->servers, json_get_span(replica, "name").bytes);
    }
}

/* An empty stream gets a first message that nobody erases. Its loss shows a purge, which the
 * stream's time of creation does not. */
static const json_t *find_stream(struct call *call, struct audit *audit)
{
    const json_t *info = stream_info(call, audit->stream, NULL);
    if (audit->stream == FIRST_LAYOUT || !call_is_ok(call))
        return info;
    if (!info && !audit->may_create)
        call_fail(call,
                  "the stream %s is gone; it is made anew unless it is restored within a minute",
                  layout_stream(audit->stream).text);
    if (!info)
        stream_create(call, audit->stream, audit->replicas);
    if (info && json_get_integer(json_object_get(info, "state"), "messages") > 0)
        return info;
    stream_send_unique(call, layout_name("%sfirst", layout_prefix(audit->stream).text).text,
                       span_of(""));
    return stream_info(call, audit->stream, NULL);
}

static void note_news(struct audit *audit, const struct stored *message)
{
    struct room_id room;
    const char *rest;
    if (!layout_parse(message->subject.text, &room, &rest) || *rest)
        return;
    uint32_t index = TABLE_FIND(audit->news_by_room, audit->news, &room);
    if (index == NONE) {
        index = audit->news.count;
        VEC_PUSH(audit->news, {.room = room});
        TABLE_ADD_LAST(audit->news_by_room, audit->news);
    }
    audit->news.at[index].last = message->at.sequence;
    audit->news.at[index].may_be_gone |= message->size == strlen(WORD_DROPPED);
}

static void scan_range(struct call *call, struct audit *audit, struct range range)
{
    struct reader reader = {.stream = audit->stream,
                            .filter = layout_name("%s>", layout_prefix(audit->stream).text),
                            .after = range.first - 1,
                            .until = range.last};
    while (call_is_ok(call) && !reader_is_done(&reader)) {
        stored_list messages = {0};
        reader_page(call, &reader, (uint32_t)MIN(SCAN_MESSAGES, reader.until - reader.after),
                    &messages);
        VEC_EACH (message, messages)
            note_news(audit, message);
        stored_list_free(&messages);
    }
}

/* Many gaps are read in one go, with the headers of what lies between them. */
static void scan(struct call *call, struct audit *audit)
{
    range_list gaps = {0};
    ranges_list_missing(&audit->accounted, audit->scan_until, &gaps);
    if (gaps.count > FEW_GAPS) {
        gaps.at[0].last = gaps.at[gaps.count - 1].last;
        gaps.count = 1;
    }
    VEC_EACH (gap, gaps)
        scan_range(call, audit, *gap);
    VEC_FREE(gaps);
}

/* Zeroed if there is no such message. */
static struct position position_of(struct call *call, const struct audit *audit, uint64_t sequence)
{
    struct stored found = {0};
    if (sequence > 0)
        stream_get(call, audit->stream, sequence, &found);
    buffer_free(&found.body);
    return found.at;
}

/* A message that is missing may have been erased. Another in its place shows a restore. */
static bool is_replaced(struct call *call, const struct audit *audit, struct position known)
{
    const struct position found = position_of(call, audit, known.sequence);
    return found.sequence > 0 && !position_equals(found, known);
}

static bool has_lost_messages(struct call *call, const struct audit *audit, uint64_t epoch,
                              uint64_t last)
{
    return epoch != audit->epoch || last < MAX(audit->last, audit->newest.sequence) ||
           is_replaced(call, audit, audit->anchor) || is_replaced(call, audit, audit->newest);
}

static void move_anchor(struct call *call, struct audit *audit, uint64_t last)
{
    if (audit->has_lost_messages)
        audit->anchor = (struct position){0};
    else if (audit->newest.sequence > audit->anchor.sequence)
        audit->anchor = audit->newest;
    const struct position found =
        last > audit->anchor.sequence ? position_of(call, audit, last) : audit->anchor;
    if (found.sequence > 0)
        audit->anchor = found;
}

static void look(struct call *call, struct headroom *headroom, struct audit *audit)
{
    const json_t *info = find_stream(call, audit), *state = json_object_get(info, "state");
    audit->exists = info != NULL;
    if (call_is_ok(call))
        headroom_note(headroom, audit->stream, info);
    if (!info)
        return;
    const uint64_t last = (uint64_t)json_get_integer(state, "last_seq");
    const uint64_t epoch = audit->stream < SHARD_COUNT ? epoch_of(state) : 1;
    audit->bytes = (uint64_t)json_get_integer(state, "bytes");
    warn_of_settings(audit, json_object_get(info, "config"));
    list_servers(audit, json_object_get(info, "cluster"));
    audit->is_new = audit->epoch == 0;
    if (audit->stream < SHARD_COUNT) {
        audit->has_lost_messages = !audit->is_new && has_lost_messages(call, audit, epoch, last);
        move_anchor(call, audit, last);
    }
    audit->starts_over = audit->is_new || audit->has_lost_messages || last < audit->last;
    audit->scan_until = audit->starts_over ? last : MIN(audit->scan_until, last);
    audit->last = last;
    audit->epoch = epoch;
    if (!audit->starts_over && audit->stream != FILES_STREAM)
        scan(call, audit);
}

/* A server of 2.9 that leads a stream again drops, without an answer, as many writes as were
 * refused or repeated while it did not. These use them up. */
static void nudge(struct call *call, const char *subject)
{
    const struct outcome failure = call->outcome;
    call_forgive(call);
    for (uint32_t i = 0; i < NUDGES; i++)
        call_tell(call, subject, span_of(""));
    call->outcome = failure;
}

/* A test write. A store with a few bytes left is as good as full, so after it was full this is as
 * large as an event may be. It stays in the stream: a copy of nats-server 2.9 that is to erase a
 * last message which it lacks resets itself, again and again. */
static void probe(struct call *call, struct headroom *headroom, const struct audit *audit,
                  size_t most)
{
    static const char padding[PROBE_BYTES];
    const struct nats_name subject = layout_name("%sprobe", layout_prefix(audit->stream).text);
    const size_t bytes = audit->was_full ? MIN(sizeof padding, most) : 0;
    if (!headroom_claim(headroom, call, audit->stream, bytes))
        return;
    stream_send_unique(call, subject.text, (struct span){padding, bytes});
    if (!call_await(call) && !call->outcome.is_full)
        nudge(call, subject.text);
    headroom_settle(headroom, audit->stream, bytes);
}

void audit_run(struct broker *broker, struct headroom *headroom, struct audit *audit)
{
    struct call call = call_begin(broker);
    look(&call, headroom, audit);
    audit->reading = call.outcome;
    if (audit->probes && audit->stream < SHARD_COUNT)
        probe(&call, headroom, audit, broker_max_body(broker));
    audit->writing = call_end(&call);
}

void audit_free(struct audit *audit)
{
    VEC_FREE(audit->accounted);
    VEC_FREE(audit->news);
    VEC_FREE(audit->news_by_room.slots);
    string_list_free(&audit->servers);
}
