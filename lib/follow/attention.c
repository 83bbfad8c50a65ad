#include "lib/follow/attention.h"

#include "data/member/notes.h"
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

struct watched_room {
    struct store *store;
    struct unread unread;
    struct quiet_runs quiet_runs;
    /* `unread` is of this generation. */
    uint32_t generation;
    bool is_loaded;
    /* Whether it is in each of the three queues. */
    bool is_touched, is_behind, rings;
    struct event_id alert;
};
typedef VEC(struct watched_room *) room_queue;

struct attention {
    struct meg *meg;
    struct map rooms;
    /* For meg_touched; those whose `unread` lacks events; and for meg_alert. */
    room_queue touched, behind, ringing;
    struct presence presence;
    /* The home's folder, which an attended handle holds a shared lock on; or -1. */
    int claim;
    uint64_t saved_activity;
    ev_timer save_timer;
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

static void note_held(struct attention *attention, struct watched_room *room)
{
    const struct runtime *runtime = attention->meg->runtime;
    const uint32_t held = runtime ? syncer_summarise(runtime_syncer(runtime), room->store).held : 0;
    room->unread.unsaved |= held > room->unread.held;
    room->unread.held = MAX(room->unread.held, held);
}

static void save(struct attention *attention)
{
    struct meg *meg = attention->meg;
    struct error error;
    bool ok = true;
    VEC_EACH (slot, attention->rooms.slots) {
        struct watched_room *room = slot->value;
        if (!room || !room->is_loaded || room->generation != store_generation(room->store))
            continue;
        note_held(attention, room);
        ok = unread_save(&room->unread, room->store, &error) && ok;
    }
    if (!ok)
        client_remark(meg, "%s", error.message);
}

static void on_save_timer(struct ev_loop *loop, ev_timer *timer, int events)
{
    (void)loop, (void)events;
    save(timer->data);
}

/* Any other handle would overwrite what the person has read. */
static bool may_save(const struct attention *attention)
{
    return attention->meg->is_attended && !attention->meg->home.rooms->is_read_only;
}

static void save_soon(struct attention *attention)
{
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
    attention->save_timer.data = attention;
    replica_add_open(meg->replica, &stores);
    VEC_EACH (store, stores)
        note_change(attention, *store);
    VEC_FREE(stores);
    replica_subscribe(meg->replica, (struct subscriber){note_change, attention});
    return attention;
}

void attention_free(struct attention *attention)
{
    if (!attention)
        return;
    if (may_save(attention))
        save(attention);
    ev_timer_stop(loop_current(), &attention->save_timer);
    replica_unsubscribe(attention->meg->replica, attention);
    VEC_EACH (slot, attention->rooms.slots) {
        struct watched_room *room = slot->value;
        if (room) {
            unread_free(&room->unread);
            VEC_FREE(room->quiet_runs.all);
        }
        free(room);
    }
    map_free(&attention->rooms);
    VEC_FREE(attention->touched);
    VEC_FREE(attention->behind);
    VEC_FREE(attention->ringing);
    if (attention->claim >= 0)
        close(attention->claim);
    free(attention);
}

/* What is found at the first look, or after a reload, is no news. */
static void catch_up(struct attention *attention, struct watched_room *room)
{
    struct store *store = room->store;
    struct error error;
    if (store_is_suspect(store) && !store_refresh(store, &error))
        client_remark(attention->meg, "%s", error.message);
    if (!room->is_loaded || room->generation != store_generation(store)) {
        unread_load(&room->unread, store, &attention->meg->home.settings);
        room->generation = store_generation(store);
        room->is_loaded = true;
    } else if (room->is_behind) {
        const uint32_t alert = unread_update(&room->unread, store);
        if (alert != NONE) {
            room->alert = graph_node(store_graph(store), alert)->id;
            enqueue(&attention->ringing, room, &room->rings);
        }
    }
    room->is_behind = false;
    if (room->unread.unsaved)
        save_soon(attention);
}

static struct unread *current_unread(struct meg *meg, struct store *store)
{
    struct watched_room *room = room_of(attention_of(meg), store);
    catch_up(meg->attention, room);
    return &room->unread;
}

const struct unread *attention_unread(struct meg *meg, struct store *store)
{
    const struct unread *unread = current_unread(meg, store);
    note_held(meg->attention, room_of(meg->attention, store));
    return unread;
}

struct quiet_runs *attention_quiet_runs(struct meg *meg, struct store *store)
{
    return &room_of(attention_of(meg), store)->quiet_runs;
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
        save_soon(meg->attention);
    }
    door_leave(meg, true);
    return activity << 8 | tor.percent << 1 | tor.is_starting;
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
    while (!message && attention->ringing.count > 0) {
        struct watched_room *room = attention->ringing.at[0];
        const uint32_t node = graph_lookup(store_graph(room->store), &room->alert);
        struct result result = {0};
        struct entry entry;
        VEC_REMOVE(attention->ringing, 0);
        room->rings = false;
        if (node == NONE || is_attended_elsewhere(meg) ||
            !timeline_peek(store_timeline(room->store), node, &entry))
            continue;
        message = result_finish(&result, describe_message(&result, meg, room->store, node, &entry),
                                sizeof *message);
        entry_free(&entry);
    }
    door_leave(meg, true);
    return message;
}

enum meg_code meg_unread(struct meg *meg, const char *room, const char *event,
                         struct meg_unread **unread)
{
    struct store *store = door_enter_room(meg, room);
    const struct unread *state = store ? current_unread(meg, store) : NULL;
    uint32_t node;
    *unread = NULL;
    if (!store || !door_find_event(meg, store, event, &node))
        return door_leave(meg, false);
    const struct unread_counts all = unread_count(state),
                               above = unread_count_before(state, store, node);
    const struct meg_unread found = {
        .count = all.all,
        .mentions = all.mentions,
        .late = all.late,
        .above = above.all,
        .mentions_above = above.mentions,
        .is_partial = all.is_partial,
        .last_read = describe_event_id(store, state->marker),
        .first = describe_event_id(store, unread_first(state, store, false)),
        .first_late = describe_event_id(store, unread_first(state, store, true))};
    *unread = result_finish(&(struct result){0}, &found, sizeof found);
    return door_leave(meg, true);
}

enum meg_code meg_mark_read(struct meg *meg, const char *room, const char *first, const char *last)
{
    struct store *store = door_enter_room(meg, room);
    struct unread *unread = store ? current_unread(meg, store) : NULL;
    uint32_t from, to;
    if (!store || !door_find_event(meg, store, first, &from) ||
        !door_find_event(meg, store, last, &to))
        return door_leave(meg, false);
    if ((from == NONE) != (to == NONE))
        return door_leave(
            meg, FAIL_AS(ERROR_INVALID, &meg->problem, "name both ends of what was read, or none"));
    if (from == NONE)
        unread_skip(unread, store);
    else
        unread_read(unread, store, from, to);
    if (unread->unsaved)
        save_soon(meg->attention);
    return door_leave(meg, true);
}
