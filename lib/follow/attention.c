#include "lib/follow/attention.h"

#include "data/member/notes.h"
#include "data/person/own_room.h"
#include "lib/follow/read_elsewhere.h"
#include "lib/handle/door.h"
#include "lib/words/alerts.h"
#include "lib/words/describe.h"
#include "net/loop/loop.h"
#include "src/base/logger.h"
#include "src/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#define SAVE_SECONDS 2.0

enum { TYPING_PAUSE_MS = 1500, MOST_POSTPONEMENTS = 30 };

enum { MAX_ALERTS = 100, MARKS_PATIENCE_MS = 3000 };

struct watched_channel {
    struct unread unread;
    struct quiet_runs quiet_runs;
};

struct watched_room {
    struct store *store;
    /* Of this generation of the room. The main channel is first. */
    VEC(struct watched_channel *) channels;
    uint32_t generation;
    struct quiet_runs quiet_runs;
    /* Whether it is in each of the two queues. */
    bool is_touched, is_behind;
};
typedef VEC(struct watched_room *) room_queue;

struct alert {
    struct store *store;
    struct event_id event;
    uint32_t tag;
    /* By the steady clock. */
    int64_t at;
};

struct attention {
    struct meg *meg;
    struct map rooms;
    /* For meg_touched; and those whose channels lack events. */
    room_queue touched, behind;
    VEC(struct alert) alerts;
    struct presence presence;
    /* The home's folder, which an attended handle holds a shared lock on; or -1. */
    int claim;
    uint64_t saved_activity;
    ev_timer save_timer, mend_timer;
    /* By the steady clock: the last key; and for how many turns a save has been put off. */
    int64_t typed_at;
    uint32_t postponements;
};

static struct watched_room *room_of(struct attention *attention, struct store *store)
{
    struct watched_room *room = map_get(&attention->rooms, store_id(store));
    if (!room)
        map_set(&attention->rooms, store_id(store), room = NEW(struct watched_room));
    room->store = store;
    return room;
}

static void enqueue(room_queue *queue, struct watched_room *room, bool *is_queued)
{
    if (!*is_queued)
        VEC_PUSH(*queue, room);
    *is_queued = true;
}

static void note_change(void *context, struct store *store)
{
    struct attention *attention = context;
    struct watched_room *room = room_of(attention, store);
    enqueue(&attention->touched, room, &room->is_touched);
    enqueue(&attention->behind, room, &room->is_behind);
}

static uint32_t note_held(struct attention *attention, struct watched_room *room)
{
    const struct runtime *runtime = attention->meg->runtime;
    const uint32_t held = runtime ? syncer_summarise(runtime_syncer(runtime), room->store).held : 0;
    struct unread *unread = &room->channels.at[0]->unread;
    unread->unsaved |= held > unread->held;
    return unread->held = MAX(unread->held, held);
}

static void drop_channels(struct watched_room *room)
{
    VEC_EACH (channel, room->channels) {
        unread_free(&(*channel)->unread);
        VEC_FREE((*channel)->quiet_runs.all);
        free(*channel);
    }
    VEC_FREE(room->channels);
}

/* All its channels share one write. */
static bool save_room(struct watched_room *room, struct error *error)
{
    bool is_unsaved = false, ok = true;
    VEC_EACH (channel, room->channels)
        is_unsaved |= (*channel)->unread.unsaved;
    if (!is_unsaved || !store_begin(room->store, error))
        return !is_unsaved;
    VEC_EACH (channel, room->channels)
        ok = ok && (room->generation != store_generation(room->store) ||
                    (unread_save(&(*channel)->unread, room->store, error) &&
                     read_elsewhere_save(&(*channel)->unread, room->store, error)));
    return store_end(room->store, ok, error);
}

static void save(struct attention *attention)
{
    struct meg *meg = attention->meg;
    struct error error;
    bool ok = true;
    VEC_EACH (slot, attention->rooms.slots) {
        struct watched_room *room = slot->value;
        if (!room || room->channels.count == 0 || room->generation != store_generation(room->store))
            continue;
        note_held(attention, room);
        ok = save_room(room, &error) && ok;
    }
    if (!ok)
        client_remark(meg, "%s", error.message);
}

/* A room in which a read has met damage is loaded again from the loop. Within that read, it would
 * change under a screen that is half drawn. */
static void on_mend_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    struct meg *meg = ((struct attention *)timer->data)->meg;
    store_list stores = {0};
    struct error error;
    replica_add_open(meg->replica, &stores);
    VEC_EACH (store, stores)
        if (store_is_suspect(*store) && !store_refresh(*store, &error))
            client_remark(meg, "%s", error.message);
    VEC_FREE(stores);
}

/* A save waits for the disk, which would hold up the echo of a key. */
static void on_save_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)events;
    struct attention *attention = timer->data;
    if (system_clock.steady(&system_clock) - attention->typed_at < TYPING_PAUSE_MS &&
        attention->postponements++ < MOST_POSTPONEMENTS) {
        ev_timer_set(timer, SAVE_SECONDS, 0);
        ev_timer_start(loop, timer);
        return;
    }
    attention->postponements = 0;
    save(attention);
}

/* Any other handle would overwrite what the person has read. */
static bool may_save(const struct attention *attention)
{
    return attention->meg->is_attended && !attention->meg->home.rooms->is_read_only;
}

void attention_save_soon(struct meg *meg)
{
    struct attention *attention = meg->attention;
    if (!may_save(attention) || ev_is_active(&attention->save_timer))
        return;
    ev_timer_set(&attention->save_timer, SAVE_SECONDS, 0);
    ev_timer_start(loop_current(), &attention->save_timer);
    attention->meg->needs_wake = true;
}

static struct attention *attention_of(struct meg *meg)
{
    if (meg->attention)
        return meg->attention;
    struct attention *attention = meg->attention = NEW(struct attention);
    store_list stores = {0};
    *attention = (struct attention){.meg = meg, .claim = -1, .presence.state = PRESENCE_HERE};
    ev_init(&attention->save_timer, on_save_timer);
    ev_init(&attention->mend_timer, on_mend_timer);
    attention->save_timer.data = attention->mend_timer.data = attention;
    replica_add_open(meg->replica, &stores);
    VEC_EACH (store, stores)
        note_change(attention, *store);
    VEC_FREE(stores);
    replica_subscribe(meg->replica, (struct subscriber){note_change, attention});
    return attention;
}

/* Waiting for an address that is not there would only hold the person up. */
void attention_part(struct meg *meg)
{
    struct store *own = own_room_find(meg->replica);
    struct error problem;
    if (!own || !may_save(meg->attention))
        return;
    save(meg->attention);
    if (!client_tend_person(meg, true, &problem))
        client_remark(meg, "warning: %s", problem.message);
    if (syncer_summarise(client_syncer(meg), own).connected == 0)
        VEC_DROP(meg->written, own);
}

void attention_free(struct attention *attention)
{
    if (!attention)
        return;
    if (may_save(attention))
        save(attention);
    ev_timer_stop(loop_current(), &attention->save_timer);
    ev_timer_stop(loop_current(), &attention->mend_timer);
    replica_unsubscribe(attention->meg->replica, attention);
    VEC_EACH (slot, attention->rooms.slots) {
        struct watched_room *room = slot->value;
        if (room) {
            drop_channels(room);
            VEC_FREE(room->quiet_runs.all);
        }
        free(room);
    }
    map_free(&attention->rooms);
    VEC_FREE(attention->touched);
    VEC_FREE(attention->behind);
    VEC_FREE(attention->alerts);
    if (attention->claim >= 0)
        close(attention->claim);
    free(attention);
}

static void update(struct attention *attention, struct store *store, struct unread *unread)
{
    const uint32_t alert = unread_update(unread, store);
    read_elsewhere_apply(unread, store);
    if (alert != NONE && attention->alerts.count < MAX_ALERTS)
        VEC_PUSH(attention->alerts, {store, graph_node(store_graph(store), alert)->id, unread->tag,
                                     system_clock.steady(&system_clock)});
}

/* What is found at the first look at a room, or after a reload, is no news. In a new channel it is.
 */
static struct watched_channel *channel_of(struct attention *attention, struct watched_room *room,
                                          uint32_t tag, const char *name, bool is_news)
{
    VEC_EACH (channel, room->channels)
        if ((*channel)->unread.tag == tag)
            return *channel;
    struct watched_channel *channel = NEW(struct watched_channel);
    VEC_PUSH(room->channels, channel);
    unread_load(&channel->unread, room->store, name, &attention->meg->home.settings);
    if (is_news)
        update(attention, room->store, &channel->unread);
    else
        unread_update(&channel->unread, room->store);
    read_elsewhere_apply(&channel->unread, room->store);
    return channel;
}

static void catch_up(struct attention *attention, struct watched_room *room)
{
    struct store *store = room->store;
    if (store_is_suspect(store) && !ev_is_active(&attention->mend_timer)) {
        ev_timer_set(&attention->mend_timer, 0, 0);
        ev_timer_start(loop_current(), &attention->mend_timer);
        attention->meg->needs_wake = true;
    }
    if (room->generation != store_generation(store))
        drop_channels(room);
    const bool is_known = room->channels.count > 0;
    if (is_known && !room->is_behind)
        return;
    room->generation = store_generation(store);
    room->is_behind = false;
    VEC_EACH (channel, room->channels)
        update(attention, store, &(*channel)->unread);
    channel_of(attention, room, TAG_MAIN, "", false);
    VEC_EACH (channel, *board_channels(store_board(store)))
        channel_of(attention, room, channel->tag, channel->name, is_known);
}

static struct watched_channel *chosen_channel(struct meg *meg, struct store *store)
{
    struct watched_room *room = room_of(attention_of(meg), store);
    catch_up(meg->attention, room);
    return channel_of(meg->attention, room, meg->channel.tag, meg->channel.name, false);
}

struct unread *attention_unread(struct meg *meg, struct store *store)
{
    return &chosen_channel(meg, store)->unread;
}

uint32_t attention_held(struct meg *meg, struct store *store)
{
    chosen_channel(meg, store);
    return note_held(meg->attention, room_of(meg->attention, store));
}

struct quiet_runs *attention_quiet_runs(struct meg *meg, struct store *store)
{
    if (!meg->channel.is_given)
        return &room_of(attention_of(meg), store)->quiet_runs;
    struct quiet_runs *runs = &chosen_channel(meg, store)->quiet_runs;
    runs->channel = meg->channel;
    return runs;
}

static int open_home(const struct meg *meg)
{
    return open(meg->home.folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static bool is_attended_elsewhere(const struct meg *meg)
{
    const int folder = meg->is_attended ? -1 : open_home(meg);
    if (folder < 0)
        return false;
    const bool is_claimed = flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(folder);
    return is_claimed;
}

void attention_tell_presence(struct meg *meg)
{
    if (meg->is_attended)
        roster_set_presence(syncer_roster(client_syncer(meg)), meg->home.settings.presence
                                                                   ? &meg->attention->presence
                                                                   : &(struct presence){0});
}

void meg_attend(struct meg *meg, const char *room)
{
    meg->nearby = room ? door_enter_room(meg, room) : NULL;
    if (!room)
        door_enter(meg);
    struct attention *attention = attention_of(meg);
    if (!meg->is_attended) {
        meg->is_attended = meg->needs_wake = true;
        attention->claim = open_home(meg);
        if (attention->claim >= 0)
            flock(attention->claim, LOCK_SH);
        syncer_set_interactive(client_syncer(meg));
        attention_tell_presence(meg);
    }
    door_leave(meg, true);
}

enum meg_code meg_set_away(struct meg *meg, bool is_away, const char *text)
{
    door_enter(meg);
    struct presence *presence = &attention_of(meg)->presence;
    if (!meg->home.settings.presence)
        return door_leave(
            meg, FAIL(&meg->problem, "nobody is told whether you are here: /set presence yes"));
    if (text && !text_check("the reason", span_of(text), MAX_AWAY_BYTES, &meg->problem))
        return door_leave(meg, false);
    *presence = (struct presence){.state = is_away ? PRESENCE_AWAY : PRESENCE_HERE};
    snprintf(presence->text, sizeof presence->text, "%s", text ? text : "");
    attention_tell_presence(meg);
    meg->needs_wake = true;
    return door_leave(meg, true);
}

void meg_typing(struct meg *meg, const char *room)
{
    if (meg->attention)
        meg->attention->typed_at = system_clock.steady(&system_clock);
    struct store *store = room ? door_enter_room(meg, room) : NULL;
    if (!room)
        door_enter(meg);
    roster_set_typing(syncer_roster(client_syncer(meg)), meg->home.settings.typing ? store : NULL);
    meg->needs_wake = true;
    door_leave(meg, true);
}

struct meg_id meg_touched(struct meg *meg)
{
    door_enter(meg);
    room_queue *touched = &attention_of(meg)->touched;
    struct watched_room *room = touched->count > 0 ? touched->at[--touched->count] : NULL;
    if (room)
        room->is_touched = false;
    door_leave_quietly(meg);
    return room ? result_id(room_id_text(store_id(room->store))) : (struct meg_id){""};
}

/* A peer's acknowledgement changes no room, and is yet worth keeping. */
uint64_t meg_activity(struct meg *meg)
{
    if (!meg->runtime)
        return 0;
    door_enter(meg);
    const struct tor_status tor = runtime_tor_status(meg->runtime);
    const uint64_t activity = syncer_activity(client_syncer(meg));
    if (meg->attention && meg->attention->saved_activity != activity) {
        meg->attention->saved_activity = activity;
        attention_save_soon(meg);
    }
    door_leave(meg, true);
    return activity << 8 | tor.percent << 1 | tor.is_starting;
}

/* What another device has read may be on its way. */
static bool awaits_marks(struct attention *attention)
{
    struct meg *meg = attention->meg;
    struct store *own = own_room_find(meg->replica);
    if (!own || !meg->runtime ||
        system_clock.steady(&system_clock) - attention->alerts.at[0].at > MARKS_PATIENCE_MS)
        return false;
    return syncer_awaits_news(client_syncer(meg), own);
}

/* Read on another device, or answered there. */
static bool was_dealt_with(struct attention *attention, const struct alert *alert, uint32_t node)
{
    VEC_EACH (channel, room_of(attention, alert->store)->channels)
        if ((*channel)->unread.tag == alert->tag)
            return own_room_find(attention->meg->replica) &&
                   !unread_has(&(*channel)->unread, node) &&
                   (*channel)->unread.read_mention != node;
    return false;
}

struct meg_message *meg_alert(struct meg *meg)
{
    struct meg_message *message = NULL;
    door_enter(meg);
    struct attention *attention = attention_of(meg);
    while (attention->behind.count > 0) {
        struct watched_room *room = attention->behind.at[--attention->behind.count];
        if (room->is_behind && !notes_is_closed(room->store))
            catch_up(attention, room);
        room->is_behind = false;
    }
    while (!message && attention->alerts.count > 0 && !awaits_marks(attention)) {
        const struct alert alert = attention->alerts.at[0];
        const uint32_t node = graph_lookup(store_graph(alert.store), &alert.event);
        struct result result = {0};
        struct entry entry;
        VEC_REMOVE(attention->alerts, 0);
        if (node == NONE || was_dealt_with(attention, &alert, node) || is_attended_elsewhere(meg) ||
            !timeline_peek(store_timeline(alert.store), node, &entry))
            continue;
        message = result_finish(&result, describe_message(&result, meg, alert.store, node, &entry),
                                sizeof *message);
        entry_free(&entry);
    }
    door_leave(meg, true);
    return message;
}
