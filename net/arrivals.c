/* Takes in a channel's frames of events, and acknowledges them. */
#include "net/state.h"

/* A frame waits at most this long for the next. */
enum { OVERLAP_MS = 200 };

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

static void take_in(struct channel *channel, const struct arrival *arrival)
{
    struct session *session = channel->session;
    const struct intake before = session->intake;
    if (!arrival->batch.checks)
        return;
    session->refusal.message[0] = '\0';
    session->intake.is_outsider = channel->state == CHANNEL_PROBATION;
    if (!intake_offer_batch(channel->room->ledger, &session->intake, arrival->batch, NULL,
                            &channel->problem)) {
        channel->has_refused = false;
        error_set(&session->refusal, "it cannot write to its disk");
        answer(channel, arrival, arrival->batch.count);
        return;
    }
    channel->counts.received += session->intake.stored - before.stored;
    session->hub->totals.stored += session->intake.stored - before.stored;
    channel->has_refused |= session->intake.refused > before.refused;
    if (session->intake.refused > before.refused)
        error_set(&channel->problem, "it sent an event that was refused: %s",
                  session->refusal.message);
    answer(channel, arrival, session->intake.refused - before.refused);
}

static void replace_checking(struct channel *channel, struct arrival next)
{
    const struct arrival earlier = channel->checking;
    channel->checking = next;
    take_in(channel, &earlier);
}

void arrivals_flush(struct channel *channel)
{
    replace_checking(channel, (struct arrival){0});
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
    replace_checking(channel, arrival);
    /* Those who dial in are many, and could each make this replica hold a frame. */
    if (session->peer && channel->awaits_done && arrival.left > 0)
        hub_sweep_by(session->hub, hub_now(session->hub) + OVERLAP_MS);
    else
        arrivals_flush(channel);
}
