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
    session->hub->totals.refused += refused;
    session->hub->activity++;
    if (refused > 0 || arrival->wants_ack)
        channel_say(channel, FRAME_ACK,
                    json_pack("{sI sI sb ss*}", "n", (json_int_t)arrival->number, "refused",
                              (json_int_t)refused, "waiting",
                              intake_awaits_parents(channel->room->ledger, &session->intake),
                              "reason", refused > 0 ? session->refusal.message : NULL),
                    NULL);
    if (session->intake.refused - session->intake.overflowed > MAX_PEER_FAULTS)
        session_fail(session, session->refusal.message[0] ? session->refusal.message
                                                          : "too many refused events");
    channel_plan_backfill(channel);
}

/* False if it ran out of time. */
static bool take_in_first(struct channel *channel)
{
    struct session *session = channel->session;
    struct arrival *arrival = &channel->arrivals.at[0];
    const struct intake before = session->intake;
    if (arrival->refused == 0)
        session->refusal.message[0] = '\0';
    session->intake.is_outsider = channel->state == CHANNEL_PROBATION;
    const enum batch_result result =
        intake_offer_batch(channel->room->ledger, &session->intake, &arrival->batch,
                           session->pause_at, &channel->problem);
    if (result == BATCH_NOT_STORED) {
        channel->has_refused = false;
        channel->room->rests_until = hub_now(session->hub) + DISK_REST_MS;
        error_set(&session->refusal, "it cannot write to its disk");
        arrival->refused = arrival->batch.count;
    } else {
        channel->counts.received += session->intake.stored - before.stored;
        session->hub->totals.stored += session->intake.stored - before.stored;
        arrival->refused += session->intake.refused - before.refused;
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
        hub_tick_by(session->hub, hub_now(session->hub));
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

bool arrivals_flush(struct channel *channel)
{
    return take_in_all_but(channel, 0);
}

void arrivals_receive(struct channel *channel, const struct frame *frame)
{
    struct session *session = channel->session;
    struct arrival arrival = {.number = json_get_integer(frame->header, "n") % MAX_JSON_INTEGER,
                              .left = json_get_integer(frame->header, "left"),
                              .wants_ack = json_get_flag(frame->header, "ack")};
    if (!session_spend(session, frame->lines.count)) {
        arrivals_flush(channel);
        error_set(&session->refusal,
                  "the connection is over its rate of %u events a second; the rest goes later",
                  session->hub->options.events_per_second);
        answer(channel, &arrival, frame->lines.count);
        return;
    }
    arrival.batch = intake_start_batch(session->hub->replica, &frame->lines);
    VEC_PUSH(channel->arrivals, arrival);
    /* Those who dial in are many, and could each make this replica hold a frame. */
    const bool overlaps = session->peer && channel->awaits_done && arrival.left > 0;
    if (overlaps)
        hub_sweep_by(session->hub, hub_now(session->hub) + OVERLAP_MS);
    take_in_all_but(channel, overlaps);
}
