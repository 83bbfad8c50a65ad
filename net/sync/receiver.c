/* Takes in a channel's frames of events, and acknowledges them. */
#include "net/sync/state.h"

/* A frame waits at most this long for the next. */
enum { OVERLAP_MS = 200 };
enum { DISK_REST_MS = 5000 };

static void answer(struct channel *channel, const struct arrival *arrival, uint64_t refused)
{
    struct session *session = channel->session;
    channel->incoming = arrival->left > 0 && arrival->left < NONE && channel->awaits_done
                            ? (uint32_t)arrival->left
                            : 0;
    channel->frames_seen = arrival->number;
    session->syncer->totals.refused += refused;
    session->syncer->activity++;
    if (refused > 0 || arrival->wants_ack)
        channel_say(channel, FRAME_ACK,
                    json_pack("{sI sI sb ss*}", "n", (json_int_t)arrival->number, "refused",
                              (json_int_t)refused, "waiting",
                              ingest_awaits_parents(channel->room->store, &session->source),
                              "reason", refused > 0 ? session->refusal.message : NULL),
                    NULL);
    if (session->source.refused - session->source.overflowed > MAX_PEER_FAULTS)
        session_fail(session, session->refusal.message[0] ? session->refusal.message
                                                          : "too many refused events");
    channel_plan_backfill(channel);
}

/* False if it ran out of time. */
static bool take_in_first(struct channel *channel)
{
    struct session *session = channel->session;
    struct arrival *arrival = &channel->arrivals.at[0];
    const struct event_source before = session->source;
    if (arrival->refused == 0)
        session->refusal.message[0] = '\0';
    session->source.is_outsider = channel->state == CHANNEL_PROBATION;
    const enum batch_result result =
        ingest_offer_batch(channel->room->store, &session->source, &arrival->batch,
                           session->pause_at, &channel->problem);
    if (result == BATCH_NOT_STORED) {
        channel->has_refused = false;
        channel->room->rests_until = syncer_now(session->syncer) + DISK_REST_MS;
        error_set(&session->refusal, "it cannot write to its disk");
        arrival->refused = arrival->batch.count;
    } else {
        channel->counts.received += session->source.stored - before.stored;
        session->syncer->totals.stored += session->source.stored - before.stored;
        arrival->refused += session->source.refused - before.refused;
    }
    if (result == BATCH_UNFINISHED)
        return false;
    if (result == BATCH_DONE && arrival->refused > 0) {
        channel->has_refused = true;
        error_set(&channel->problem, "it sent an event that was refused: %s",
                  session->refusal.message);
    }
    const struct arrival done = *arrival;
    VEC_REMOVE(channel->arrivals, 0);
    answer(channel, &done, done.refused);
    if (channel->room->followed && channel->arrivals.count == 0)
        syncer_tick_by(session->syncer, syncer_now(session->syncer));
    return true;
}

static bool take_in_all_but(struct channel *channel, uint32_t kept)
{
    while (channel->arrivals.count > kept) {
        if (!take_in_first(channel)) {
            session_pause(channel->session);
            return false;
        }
    }
    return true;
}

bool receiver_flush(struct channel *channel)
{
    return take_in_all_but(channel, 0);
}

void receiver_receive(struct channel *channel, const struct frame *frame)
{
    struct session *session = channel->session;
    struct arrival arrival = {.number = json_get_integer(frame->header, "n") % MAX_JSON_INTEGER,
                              .left = json_get_integer(frame->header, "left"),
                              .wants_ack = json_get_flag(frame->header, "ack")};
    if (!session_spend(session, frame->lines.count)) {
        receiver_flush(channel);
        error_set(&session->refusal,
                  "the connection is over its rate of %u events a second; the rest goes later",
                  session->syncer->options.events_per_second);
        answer(channel, &arrival, frame->lines.count);
        return;
    }
    arrival.batch = ingest_start_batch(session->syncer->replica, &frame->lines);
    VEC_PUSH(channel->arrivals, arrival);
    /* Those who dial in are many, and could each make this replica hold a frame. */
    const bool overlaps = session->peer && channel->awaits_done && arrival.left > 0;
    if (overlaps)
        syncer_sweep_by(session->syncer, syncer_now(session->syncer) + OVERLAP_MS);
    take_in_all_but(channel, overlaps);
}
