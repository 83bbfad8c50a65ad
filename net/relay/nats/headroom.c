#include "net/relay/nats/headroom.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#define TRIAL_STREAM "MEGCHAT2_TRIAL"

enum {
    /* The most that NATS allows. A cluster with fewer servers cannot place such a stream. */
    TRIAL_REPLICAS = 5,
    /* Servers tell each other how full they are every 30 s. */
    STALE_MS = 35000,
    /* A relay measures again once it has written this part of what was free. So as many relays may
     * write at once, at any speed. */
    SHARES = 16,
    MEASURE_MS = 1000,
    /* More than any one write of messages. All are refused alike, so that a full store stays so. */
    LARGEST_WRITE = 768 * KIB
};

struct bounds {
    uint64_t least, most;
};

struct headroom {
    pthread_mutex_t mutex;
    /* By stream: its size when last seen, and what this relay has written to it since. */
    uint64_t seen[STREAM_COUNT], written[STREAM_COUNT];
    /* By stream: it has a max_bytes. */
    bool is_bounded[STREAM_COUNT];
    uint64_t claimed;
    int64_t measured_at;
    _Atomic uint64_t capacity;
    /* How large they were in this period of STALE_MS, and in the one before. */
    struct bounds recent[2];
    int64_t period_began_at;
    atomic_bool is_short;
};

static int64_t now(void)
{
    return system_clock.steady(&system_clock);
}

static uint64_t sum(const uint64_t bytes[STREAM_COUNT])
{
    uint64_t total = 0;
    for (uint32_t i = 0; i < STREAM_COUNT; i++)
        total += bytes[i];
    return total;
}

static uint64_t used(const struct headroom *headroom)
{
    return sum(headroom->seen) + sum(headroom->written);
}

static void note(struct headroom *headroom, uint32_t stream, const json_t *info)
{
    headroom->recent[0].most = MAX(headroom->recent[0].most, used(headroom));
    headroom->seen[stream] = (uint64_t)json_get_integer(json_object_get(info, "state"), "bytes");
    headroom->written[stream] = 0;
    headroom->is_bounded[stream] =
        json_get_integer(json_object_get(info, "config"), "max_bytes") > 0;
}

void headroom_note(struct headroom *headroom, uint32_t stream, const json_t *info)
{
    pthread_mutex_lock(&headroom->mutex);
    note(headroom, stream, info);
    pthread_mutex_unlock(&headroom->mutex);
}

/* A stream that does not answer keeps its last size, and does not stop writes to the others. */
static void measure(struct headroom *headroom, struct call *call)
{
    for (uint32_t i = 0; i < STREAM_COUNT; i++)
        call_send(call, layout_name("$JS.API.STREAM.INFO.%s", layout_stream(i).text).text, NULL,
                  span_of(""));
    call->tolerated = JSStreamNotFoundErr;
    call_await(call);
    for (uint32_t i = 0; i < call->answers.count; i++)
        if (json_object_get(call->answers.at[i], "state"))
            note(headroom, i, call->answers.at[i]);
    call_forgive(call);
    headroom->measured_at = now();
}

static bool has_space(const struct headroom *headroom, uint32_t stream, uint64_t bytes)
{
    const uint64_t taken = used(headroom) + headroom->claimed, eighth = headroom->capacity / 8;
    return stream == FILES_STREAM ? taken + bytes <= 6 * eighth
                                  : taken + LARGEST_WRITE <= 7 * eighth;
}

static bool must_measure(const struct headroom *headroom, uint32_t stream, uint64_t bytes)
{
    if (!has_space(headroom, stream, bytes))
        return now() - headroom->measured_at >= MEASURE_MS;
    return sum(headroom->written) + bytes > (headroom->capacity - sum(headroom->seen)) / SHARES;
}

bool headroom_claim(struct headroom *headroom, struct call *call, uint32_t stream, uint64_t bytes)
{
    pthread_mutex_lock(&headroom->mutex);
    const bool is_limited = headroom->capacity > 0 && call_is_ok(call);
    if (is_limited && must_measure(headroom, stream, bytes))
        measure(headroom, call);
    if (is_limited && !has_space(headroom, stream, bytes)) {
        call_fail(call, "JetStream is full: its servers are near their max_file");
        call->outcome.is_full = true;
        headroom->is_short = true;
    }
    if (call_is_ok(call))
        headroom->claimed += bytes;
    pthread_mutex_unlock(&headroom->mutex);
    return call_is_ok(call);
}

void headroom_settle(struct headroom *headroom, uint32_t stream, uint64_t bytes)
{
    pthread_mutex_lock(&headroom->mutex);
    headroom->claimed -= bytes;
    headroom->written[stream] += bytes;
    pthread_mutex_unlock(&headroom->mutex);
}

/* Only NATS's system account may read a server's limits. But when NATS cannot place a stream, it
 * says whether some server lacks the space for its max_bytes. If NATS does place it, or refuses it
 * for another cause such as an account's limit, the call fails and `*cannot_tell` is set. */
static bool is_free(struct call *call, uint64_t bytes, bool *cannot_tell)
{
    const json_t *made = call_ask(call, layout_name("STREAM.CREATE." TRIAL_STREAM),
                                  json_pack("{ss si sI}", "name", TRIAL_STREAM, "num_replicas",
                                            TRIAL_REPLICAS, "max_bytes", (json_int_t)bytes),
                                  JSClusterNoPeersErr);
    const json_t *problem =
        call->answers.count > 0 ? json_object_get(call->answers.at[0], "error") : NULL;
    const int64_t code = json_get_integer(problem, "err_code");
    if (code == JSClusterNoPeersErr)
        return !strstr(json_get_span(problem, "description").bytes, "insufficient storage");
    *cannot_tell |= made || (problem && code != JSClusterNotAvailErr);
    if (made)
        call_ask(call, layout_name("STREAM.DELETE." TRIAL_STREAM), NULL, 0);
    call_fail(call, "NATS does not tell how much space it has");
    return false;
}

/* What the fullest server has free, to within a 64th. The server logs each question that is too
 * large, so these go up from below. */
static struct bounds find_free(struct call *call, bool *cannot_tell)
{
    struct bounds spare = {0, (uint64_t)64 * KIB};
    for (; is_free(call, spare.most, cannot_tell); spare.most *= 4) {
        spare.least = spare.most;
        if (spare.most > MAX_JSON_INTEGER / 4)
            call_fail(call, "no server has told how full it is");
    }
    while (call_is_ok(call) && spare.least > 0 && spare.most - spare.least > spare.least / 64) {
        const uint64_t middle = spare.least + (spare.most - spare.least) / 2;
        if (is_free(call, middle, cannot_tell))
            spare.least = middle;
        else
            spare.most = middle;
    }
    return spare;
}

/* How large the streams may have been when the servers last told how full they were. */
static struct bounds recent_use(struct headroom *headroom)
{
    const uint64_t bytes = used(headroom);
    struct bounds *recent = headroom->recent;
    if (headroom->period_began_at == 0)
        recent[0] = (struct bounds){bytes, bytes};
    if (headroom->period_began_at == 0 || now() - headroom->period_began_at >= STALE_MS) {
        recent[1] = recent[0];
        recent[0] = (struct bounds){bytes, bytes};
        headroom->period_began_at = now();
    }
    recent[0] = (struct bounds){MIN(recent[0].least, bytes), MAX(recent[0].most, bytes)};
    return (struct bounds){MIN(recent[0].least, recent[1].least),
                           MAX(recent[0].most, recent[1].most)};
}

static struct bounds measure_use(struct headroom *headroom, struct call *call)
{
    pthread_mutex_lock(&headroom->mutex);
    measure(headroom, call);
    const struct bounds use = recent_use(headroom);
    pthread_mutex_unlock(&headroom->mutex);
    return use;
}

void headroom_survey(struct headroom *headroom, struct call *call, bool is_thorough)
{
    /* NATS sets a stream's max_bytes aside, so what it calls free then says nothing. */
    bool cannot_tell = false;
    pthread_mutex_lock(&headroom->mutex);
    const uint64_t before = headroom->capacity, most_used = recent_use(headroom).most;
    for (uint32_t i = 0; i < STREAM_COUNT; i++)
        cannot_tell |= headroom->is_bounded[i];
    pthread_mutex_unlock(&headroom->mutex);
    headroom->is_short = false;
    /* Another relay may have written what this one has not seen yet. */
    const uint64_t expected = before - MIN(before, most_used + before / SHARES);
    if (!cannot_tell && !is_thorough && (expected == 0 || is_free(call, expected, &cannot_tell)))
        return;
    const struct bounds spare = cannot_tell ? (struct bounds){0} : find_free(call, &cannot_tell);
    if (!cannot_tell && !call_is_ok(call))
        return;
    const struct bounds use = cannot_tell ? (struct bounds){0} : measure_use(headroom, call);
    const uint64_t agreed = MIN(MAX(before, spare.least + use.least), spare.most + use.most);
    pthread_mutex_lock(&headroom->mutex);
    headroom->capacity = cannot_tell ? 0 : MAX(agreed, 1);
    pthread_mutex_unlock(&headroom->mutex);
    if (cannot_tell)
        call_forgive(call);
}

uint64_t headroom_capacity(const struct headroom *headroom)
{
    return headroom->capacity;
}

bool headroom_is_short(const struct headroom *headroom)
{
    return headroom->is_short;
}

struct headroom *headroom_new(void)
{
    struct headroom *headroom = NEW(struct headroom);
    pthread_mutex_init(&headroom->mutex, NULL);
    return headroom;
}

void headroom_free(struct headroom *headroom)
{
    free(headroom);
}
