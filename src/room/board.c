#include "src/room/board.h"

#include "src/base/json.h"
#include "src/base/text.h"
#include "src/room/names.h"
#include "src/system/arrays.h"

#include <stdlib.h>
#include <string.h>

enum { TAG_SLOTS = 4 * MAX_CHANNELS };

const char *const board_act_names[BOARD_ACT_COUNT] = {"",        "make",  "topic",  "archive",
                                                      "reopen",  "pin",   "unpin",  "reserve",
                                                      "release", "timer", "history"};

struct board {
    const struct room *room;
    struct keyring *keyring;
    struct catalog *catalog;
    /* In order of arrival. The index keeps them, so that a start decrypts few of them. */
    VEC(struct board_event) events;
    /* Empty, or the keys with which the unread ones were last tried. */
    VEC(uint64_t) keys_stamp;
    uint32_t work;

    /* The rest is worked out from those, whenever the stamp changes. */
    uint64_t stamp;
    uint32_t revision;
    uint64_t tags_digest;
    channel_list channels;
    /* By the low bits of a tag, with linear probing: a channel's place in the list, plus one. */
    VEC(uint16_t) slots;
    index_list pins;
    /* By event. */
    VEC(bool) is_heeded;
    /* The last event that reserves or releases, or NONE. What members did before it is dropped. */
    uint32_t rule;
    bool is_reserved;
    uint32_t main_topic, timer;
    bool reads_from_join;
    /* The events that have set those two or a channel's timer, in that order. */
    index_list terms;
};

bool board_name_is_valid(struct span name)
{
    for (size_t i = 0; i < name.length; i++) {
        const uint8_t c = (uint8_t)name.bytes[i];
        if (c <= ' ' || c == 0x7f || (c >= 'A' && c <= 'Z') || strchr("#,\"\\", c))
            return false;
    }
    return name.length > 0 && name.length <= MAX_CHANNEL_BYTES;
}

struct board *board_new(const struct room *room, struct keyring *keyring, struct catalog *catalog)
{
    struct board *board = NEW(struct board);
    *board = (struct board){
        .room = room, .keyring = keyring, .catalog = catalog, .rule = NONE, .main_topic = NONE};
    return board;
}

void board_free(struct board *board)
{
    if (!board)
        return;
    VEC_FREE(board->events);
    VEC_FREE(board->keys_stamp);
    VEC_FREE(board->channels);
    VEC_FREE(board->slots);
    VEC_FREE(board->pins);
    VEC_FREE(board->is_heeded);
    VEC_FREE(board->terms);
    free(board);
}

void board_sections(struct board *board, section_list *sections)
{
    SECTION(sections, board->events);
    SECTION(sections, board->keys_stamp);
}

uint32_t board_work(const struct board *board)
{
    return board->work;
}

void board_try_again(struct board *board)
{
    board->keys_stamp.count = 0;
    board->stamp = 0;
    catalog_try_again(board->catalog);
}

uint32_t board_revision(const struct board *board)
{
    return board->revision + catalog_revision(board->catalog);
}

static struct board_event read_event(struct board *board, uint32_t node)
{
    struct board_event event = {.node = node};
    json_t *plain = NULL;
    const enum reading reading = keyring_decrypt(board->keyring, node, &plain);
    const struct span channel = json_get_span(plain, "channel");
    for (uint32_t act = BOARD_MAKE; act < BOARD_ACT_COUNT; act++)
        if (json_text_is(plain, "act", board_act_names[act]))
            event.act = (enum board_act)act;
    if ((event.act <= BOARD_REOPEN && !board_name_is_valid(channel)) ||
        ((event.act == BOARD_PIN || event.act == BOARD_UNPIN) &&
         !event_id_parse(json_get_span(plain, "target"), &event.target)))
        event.act = BOARD_NOTHING;
    const int64_t seconds = json_get_integer(plain, "seconds");
    if (event.act == BOARD_TIMER && (seconds < 0 || seconds > MAX_TIMER_SECONDS))
        event.act = BOARD_NOTHING;
    event.value = event.act == BOARD_TIMER ? (uint32_t)seconds : json_get_flag(plain, "joined");
    event.tag = catalog_tag(board->room, channel);
    event.is_repeat = json_get_flag(plain, "repeat");
    event.is_unread = reading == READ_NO_KEY || reading == READ_NO_CONTENT;
    json_decref(plain);
    board->work++;
    board->stamp = 0;
    return event;
}

static void read_events(struct board *board)
{
    const index_list *nodes = room_board_nodes(board->room);
    if (nodes->count == 0)
        return;
    const uint64_t stamp = keyring_stamp(board->keyring);
    if (board->keys_stamp.count == 0 || *board->keys_stamp.at != stamp) {
        VEC_EACH (event, board->events)
            if (event->is_unread)
                *event = read_event(board, event->node);
        VEC_RESIZE(board->keys_stamp, 1);
        *board->keys_stamp.at = stamp;
    }
    while (board->events.count < nodes->count) {
        const struct board_event event = read_event(board, nodes->at[board->events.count]);
        VEC_PUSH(board->events, event);
    }
}

static uint16_t *slot_of(const struct board *board, uint32_t tag)
{
    uint32_t at = tag % TAG_SLOTS;
    while (board->slots.at[at] && board->channels.at[board->slots.at[at] - 1].tag != tag)
        at = (at + 1) % TAG_SLOTS;
    return &board->slots.at[at];
}

static struct channel *find(const struct board *board, uint32_t tag)
{
    const uint16_t place = tag == TAG_MAIN || board->channels.count == 0 ? 0 : *slot_of(board, tag);
    return place > 0 ? &board->channels.at[place - 1] : NULL;
}

const struct channel *board_find(const struct board *board, uint32_t tag)
{
    return find(board, tag);
}

static uint32_t author_of(const struct board *board, uint32_t node)
{
    return graph_node(room_graph(board->room), node)->author;
}

static bool stands(const struct board *board, uint32_t node)
{
    const struct room *room = board->room;
    return !room_is_void(room, node) &&
           room_deletion_of(room, &graph_node(room_graph(room), node)->id, author_of(board, node),
                            room_sender_rank(room, node)) == DELETION_NONE;
}

/* If a deletion undid a timer, messages would begin to last with no word of it in the timeline. */
static bool counts(const struct board *board, const struct board_event *event)
{
    if (event->act >= BOARD_TIMER)
        return !room_is_void(board->room, event->node);
    return event->act != BOARD_NOTHING && stands(board, event->node);
}

/* A member could date a change to before the rule, so a new rule drops all that members have set,
 * and its maker repeats what held. */
static bool escapes_rule(const struct board *board, uint32_t node)
{
    return board->rule == NONE || room_sender_rank(board->room, node) >= RANK_MODERATOR ||
           (!board->is_reserved && graph_loses_tie(room_graph(board->room), board->rule, node));
}

static const char *refusal_to_make(const struct board *board, uint32_t user, enum rank rank)
{
    uint32_t own = 0;
    if (rank >= RANK_MODERATOR)
        return board->channels.count < MAX_CHANNELS ? NULL
                                                    : "the room has as many channels as it may";
    if (board->channels.count >= MAX_CHANNELS / 2)
        return "the room has so many channels that only a moderator may make more";
    VEC_EACH (channel, board->channels)
        own += channel->maker == user;
    return own < MAX_CHANNELS_PER_MEMBER
               ? NULL
               : "you have made as many channels as a member may: ask a moderator";
}

static const char *refusal_by_rank(const struct board *board, enum board_act act,
                                   const struct channel *channel, uint32_t user, enum rank rank)
{
    if (act == BOARD_MAKE)
        return channel ? "there is such a channel already" : refusal_to_make(board, user, rank);
    if (rank >= RANK_MODERATOR || act == BOARD_PIN || act == BOARD_UNPIN)
        return NULL;
    if (act >= BOARD_RESERVE)
        return "only owners and moderators may decide that";
    if (channel && channel->maker != user)
        return "only its maker and moderators may change a channel";
    return channel && channel->archived_by >= RANK_MODERATOR
               ? "a moderator has archived that channel"
               : NULL;
}

static bool is_under_rule(enum board_act act)
{
    return act == BOARD_TOPIC || act == BOARD_PIN || act == BOARD_UNPIN;
}

const char *board_refusal(const struct board *board, enum board_act act,
                          const struct channel *channel, uint32_t user, enum rank rank)
{
    if (is_under_rule(act) && board->is_reserved && rank < RANK_MODERATOR)
        return "the moderators keep topics and pins to themselves here";
    return refusal_by_rank(board, act, channel, user, rank);
}

static void make_channel(struct board *board, const struct board_event *event)
{
    struct channel channel = {.tag = event->tag,
                              .maker = author_of(board, event->node),
                              .node = event->node,
                              .topic = NONE,
                              .timer = NONE};
    json_t *plain = NULL;
    keyring_decrypt(board->keyring, event->node, &plain);
    snprintf(channel.name, sizeof channel.name, "%s", json_get_span(plain, "channel").bytes);
    json_decref(plain);
    VEC_RESIZE(board->slots, TAG_SLOTS);
    VEC_PUSH(board->channels, channel);
    *slot_of(board, event->tag) = (uint16_t)board->channels.count;
}

/* Past the limit, the oldest pin makes way. */
static bool change_pin(struct board *board, const struct board_event *event)
{
    const struct graph *graph = room_graph(board->room);
    const uint32_t target = graph_lookup(graph, &event->target);
    if (target == NONE || room_kind(board->room, target) != KIND_MESSAGE ||
        !graph_is_before(graph, target, event->node))
        return false;
    VEC_DROP(board->pins, target);
    if (event->act == BOARD_PIN && board->pins.count == MAX_PINS)
        VEC_REMOVE(board->pins, 0);
    if (event->act == BOARD_PIN)
        VEC_PUSH(board->pins, target);
    return true;
}

static bool apply(struct board *board, const struct board_event *event)
{
    const enum rank rank = room_sender_rank(board->room, event->node);
    struct channel *channel = find(board, event->tag);
    const bool changes_channel = event->act >= BOARD_TOPIC && event->act <= BOARD_REOPEN;
    if (((changes_channel || (event->act == BOARD_TIMER && event->tag != TAG_MAIN)) && !channel) ||
        (is_under_rule(event->act) && !escapes_rule(board, event->node)) ||
        refusal_by_rank(board, event->act, channel, author_of(board, event->node), rank))
        return false;
    if (event->act == BOARD_MAKE)
        make_channel(board, event);
    else if (event->act == BOARD_TOPIC)
        channel->topic = event->node;
    else if (changes_channel)
        channel->archived_by = event->act == BOARD_ARCHIVE ? rank : RANK_NONE;
    else if (event->act <= BOARD_UNPIN)
        return change_pin(board, event);
    else if (event->act == BOARD_TIMER)
        *(channel ? &channel->timer : &board->timer) = event->value;
    else if (event->act == BOARD_HISTORY)
        board->reads_from_join = event->value;
    if (event->act >= BOARD_TIMER)
        VEC_PUSH(board->terms, (uint32_t)(event - board->events.at));
    return true;
}

static int by_tie_break(const void *left, const void *right, void *context)
{
    const struct board *board = context;
    return graph_loses_tie(room_graph(board->room), board->events.at[*(const uint32_t *)left].node,
                           board->events.at[*(const uint32_t *)right].node)
               ? -1
               : 1;
}

static bool topic_counts(const struct board *board, uint32_t node)
{
    return stands(board, node) && escapes_rule(board, node);
}

static uint32_t find_main_topic(const struct board *board)
{
    const struct room *room = board->room;
    uint32_t winner = room_setting(room, KIND_TOPIC);
    if (winner == NONE || topic_counts(board, winner))
        return winner;
    winner = NONE;
    for (uint32_t node = NONE; (node = room_setting_before(room, KIND_TOPIC, node)) != NONE;)
        if ((winner == NONE || graph_loses_tie(room_graph(room), winner, node)) &&
            topic_counts(board, node))
            winner = node;
    return winner;
}

static void work_out(struct board *board)
{
    index_list order = {0};
    uint64_t digest = 0;
    board->channels.count = board->slots.count = board->pins.count = board->is_heeded.count = 0;
    board->rule = NONE;
    board->is_reserved = board->reads_from_join = false;
    board->timer = board->terms.count = 0;
    VEC_RESIZE(board->is_heeded, board->events.count);
    for (uint32_t i = 0; i < board->events.count; i++)
        if (counts(board, &board->events.at[i]))
            VEC_PUSH(order, i);
    if (order.count > 1)
        system_sort(order.at, order.count, sizeof *order.at, by_tie_break, board);
    VEC_EACH (at, order) {
        const struct board_event *event = &board->events.at[*at];
        if ((event->act != BOARD_RESERVE && event->act != BOARD_RELEASE) ||
            room_sender_rank(board->room, event->node) < RANK_MODERATOR)
            continue;
        board->rule = event->node;
        board->is_reserved = event->act == BOARD_RESERVE;
    }
    VEC_EACH (at, order)
        board->is_heeded.at[*at] = apply(board, &board->events.at[*at]);
    VEC_FREE(order);
    board->main_topic = find_main_topic(board);
    VEC_EACH (channel, board->channels)
        digest += (uint64_t)channel->tag * channel->tag;
    board->revision += digest != board->tags_digest;
    board->tags_digest = digest;
}

void board_catch_up(struct board *board)
{
    const uint64_t stamp = 1 + (uint64_t)room_version(board->room);
    catalog_catch_up(board->catalog);
    read_events(board);
    if (board->stamp != stamp)
        work_out(board);
    board->stamp = stamp;
}

const channel_list *board_channels(const struct board *board)
{
    return &board->channels;
}

const struct channel *board_channel_of(const struct board *board, uint32_t node)
{
    return find(board, catalog_tag_of(board->catalog, node));
}

/* Nobody can tell any more where an erased message was, unless they had read it. */
bool board_has_in(const struct board *board, uint32_t tag, uint32_t node)
{
    const uint32_t own = catalog_tag_of(board->catalog, node);
    if (own == tag || tag != TAG_MAIN)
        return own == tag;
    if (own == TAG_UNKNOWN)
        return board->channels.count == 0 || room_deletion(board->room, node) != DELETION_ERASED;
    return !find(board, own);
}

char *board_topic(const struct board *board, const struct channel *channel)
{
    return names_read(board->keyring, channel ? channel->topic : board->main_topic);
}

const index_list *board_pins(const struct board *board)
{
    return &board->pins;
}

bool board_is_reserved(const struct board *board)
{
    return board->is_reserved;
}

uint32_t board_timer(const struct board *board, const struct channel *channel)
{
    return channel && channel->timer != NONE ? channel->timer : board->timer;
}

bool board_reads_from_join(const struct board *board)
{
    return board->reads_from_join;
}

struct board_terms board_terms_at(const struct board *board, uint32_t node)
{
    struct board_terms terms = {0};
    bool has_own = false;
    VEC_EACH (at, board->terms) {
        const struct board_event *event = &board->events.at[*at];
        const bool is_own =
            event->tag != TAG_MAIN && event->tag == catalog_tag_of(board->catalog, node);
        if (!graph_is_before(room_graph(board->room), event->node, node))
            continue;
        if (event->act == BOARD_HISTORY)
            terms.reads_from_join = event->value;
        else if (is_own || (event->tag == TAG_MAIN && !has_own))
            terms.timer = event->value;
        has_own |= is_own && event->act == BOARD_TIMER;
    }
    return terms;
}

static int by_node(const void *node, const void *event)
{
    const uint32_t a = *(const uint32_t *)node, b = ((const struct board_event *)event)->node;
    return (a > b) - (a < b);
}

const struct board_event *board_event_at(const struct board *board, uint32_t node)
{
    return board->events.count == 0 ? NULL
                                    : bsearch(&node, board->events.at, board->events.count,
                                              sizeof *board->events.at, by_node);
}

bool board_heeds(const struct board *board, uint32_t node)
{
    const struct board_event *event = board_event_at(board, node);
    if (event)
        return board->is_heeded.at[event - board->events.at];
    return stands(board, node) && (escapes_rule(board, node) ||
                                   graph_loses_tie(room_graph(board->room), node, board->rule));
}
