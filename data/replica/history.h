/* A room as its log makes it, kept in step with that log. It is loaded from the index and the lines
 * after it, and loaded again whenever the two may have parted: after a failed write, on meeting
 * damage, or when another process has replaced the file. It judges nothing new: gate.h does. */
#ifndef MEGCHAT_DATA_REPLICA_HISTORY_H
#define MEGCHAT_DATA_REPLICA_HISTORY_H

#include "data/replica/options.h"
#include "data/replica/replay.h"
#include "src/room/board.h"
#include "src/room/key_audit.h"
#include "src/room/monitor.h"
#include "src/room/names.h"
#include "src/room/offers.h"
#include "src/room/timeline.h"

/* All of it is replaced when the room is loaded again, and `generation` then rises. */
struct loaded_room {
    uint32_t generation;
    struct room *room;
    struct epochs *epochs;
    struct epoch_ring *epoch_ring;
    struct keyring *keyring;
    struct key_audit *key_audit;
    struct names *names;
    struct timeline *timeline;
    struct offers *offers;
    struct catalog *catalog;
    struct board *board;
    struct succession *succession;
};

struct history;

/* Borrows the options. Nothing is loaded until the first lock. */
struct history *history_new(const struct replica_options *options, const struct room_id *id);
/* Saves the index, if that is worth it. */
void history_free(struct history *history);
const struct loaded_room *history_loaded(const struct history *history);
struct event_log *history_log(const struct history *history);
/* The keyring also opens what is sealed to this invitation, which it borrows. */
void history_use_invitation(struct history *history, const struct signer *invitation);

/* Locks the log, and takes in what other processes have written. It stops short if the steady clock
 * reaches `pause_at`, and must then be unlocked unchanged. */
bool history_lock(struct history *history, int64_t pause_at, struct error *error);
bool history_is_caught_up(const struct history *history);
void history_unlock(struct history *history);
/* Writes the changes, and carries out erasures. Unless `syncs_later`, they are then on disk.
 * history_finish must follow. */
bool history_write(struct history *history, bool syncs_later, struct error *error);
/* Whether that failed before the new lines were on disk. */
bool history_has_lost_lines(const struct history *history);
/* Unlocks. What could not be written is undone. */
void history_finish(struct history *history);
/* Undoes the changes, and unlocks. */
void history_undo(struct history *history);
/* Whether the room has changed since this was last asked. */
bool history_take_change(struct history *history);

/* These need the lock. The event must be new and the verdict fresh. Returns its node. */
uint32_t history_append(struct history *history, const struct event *event,
                        const struct verdict *verdict, bool is_local);
/* Gives a node the content that it lacked. */
void history_complete(struct history *history, uint32_t node, const struct event *event);
/* Takes a good copy of a lost event, for the commit to put back. */
void history_recover(struct history *history, struct event *event);
/* Writes the log anew without its damaged lines and those with these numbers. */
bool history_rewrite(struct history *history, const index_list *bad_lines, struct error *error);

struct damage history_damage(const struct history *history);
/* Whether the next lock will load the room from the log alone. */
bool history_is_suspect(const struct history *history);
/* Brings that about, if an index was used. */
void history_distrust_index(struct history *history);
/* It may be changed under the lock, and history_write saves it before the events. */
struct vault *history_vault(struct history *history);
/* When the next message expires or a key is to be destroyed, by the wall clock; or NEVER. */
int64_t history_forgets_at(const struct history *history);
/* This device's messages that have a lifetime. The caller removes those it has dealt with. */
index_list *history_own_timed(struct history *history);
/* This device's latest event, or NONE. */
uint32_t history_last_local(const struct history *history);
/* The user's messages and erasures from other devices. The caller removes those it has dealt with.
 */
index_list *history_own_from_elsewhere(struct history *history);
/* Whether that list was ever added to. */
bool history_has_own_from_elsewhere(const struct history *history);

#endif
