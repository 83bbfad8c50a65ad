/* The one door: every new event of a room passes the monitor here before its history takes it.
 * Events that lack a parent wait here, and so do void ones, in case another needs them.
 * Except for gate_forget and those that only read, the functions need the history's lock. */
#ifndef MEGCHAT_DATA_REPLICA_GATE_H
#define MEGCHAT_DATA_REPLICA_GATE_H

#include "data/replica/event_source.h"
#include "data/replica/history.h"
#include "data/replica/space.h"

struct gate;

/* Borrows the history and the options. `kept_number` numbers the source of the events that an
 * import left waiting. */
struct gate *gate_new(struct history *history, const struct replica_options *options,
                      const struct room_id *id, struct space *space, uint32_t kept_number);
void gate_free(struct gate *gate);
/* Call it after each lock and commit: the history may have events from elsewhere. */
void gate_follow_history(struct gate *gate);

/* Takes an event, and checks its signature unless that is done. */
void gate_submit(struct gate *gate, struct event_source *source, struct event *event,
                 uint64_t place);
/* Takes an event that this device has just signed. Returns its node, or NONE. */
uint32_t gate_submit_local(struct gate *gate, struct event *event, struct error *error);
/* Judges the waiting events whose parents have come. */
void gate_drain(struct gate *gate);
/* Call it before a commit: judges void events again if rights have changed. */
void gate_settle(struct gate *gate);

/* From that time of the steady clock on, each call judges one event and leaves the rest as work. */
void gate_pause_at(struct gate *gate, int64_t time);
bool gate_is_paused(const struct gate *gate);
bool gate_has_work(const struct gate *gate);

/* Whether the history has the event with its content, so that a copy would be dropped unread. */
bool gate_holds(const struct gate *gate, const struct event *event);
uint32_t gate_pending_count(const struct gate *gate);
/* The number of the source that the node came from, or 0. */
uint32_t gate_origin(const struct gate *gate, uint32_t node);
/* Whether one of the source's events would be in the room but for a missing ancestor. */
bool gate_awaits_parents(const struct gate *gate, const struct event_source *source);
/* Drops the source's waiting events. */
void gate_forget(struct gate *gate, struct event_source *source);

struct leftover {
    uint64_t place;
    /* Else it lacks a parent. */
    bool is_void;
    struct event_id missing;
};
typedef VEC(struct leftover) leftover_list;

/* Like gate_forget, but lists the events, and keeps as many of those that lack a parent as the
 * buffer allows. */
void gate_keep_leftovers(struct gate *gate, struct event_source *source, leftover_list *leftovers);
/* The kept events live in a file between processes. */
void gate_load_kept(struct gate *gate);
bool gate_has_unsaved_kept(const struct gate *gate);
void gate_save_kept(struct gate *gate);

#endif
