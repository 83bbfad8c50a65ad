#include "data/member/arranging.h"

#include "data/member/actions.h"
#include "data/member/author.h"
#include "data/member/key_sharing.h"
#include "data/member/membership.h"
#include "data/member/messages.h"
#include "src/base/json.h"
#include "src/base/text.h"

#include <stdlib.h>
#include <string.h>

static const struct channel *channel_named(struct store *store, const char *name)
{
    return name ? board_find(store_board(store), catalog_tag(store_room(store), span_of(name)))
                : NULL;
}

static bool check_may(struct store *store, enum board_act act, const char *channel,
                      struct error *error)
{
    if (!author_may(store, KIND_BOARD, error))
        return false;
    if (channel && act != BOARD_MAKE && !channel_named(store, channel))
        return FAIL_AS(ERROR_NOT_FOUND, error, "there is no channel #%s", channel);
    const char *refusal =
        board_refusal(store_board(store), act, channel_named(store, channel), store_self(store),
                      membership_rank(store, store_self(store)));
    return !refusal || FAIL_AS(ERROR_FORBIDDEN, error, "%s", refusal);
}

/* Takes the further fields, which may be NULL. The event comes after the node, unless that is NONE.
 */
static bool write_act(struct store *store, enum board_act act, const char *channel, json_t *fields,
                      uint32_t after, struct error *error)
{
    json_t *plain = json_pack("{ss* ss}", "channel", channel, "act", board_act_names[act]);
    if (fields)
        json_object_update_new(plain, fields);
    if (after == NONE && act != BOARD_MAKE && channel)
        after = channel_named(store, channel)->node;
    return key_sharing_write_secret(store, KIND_BOARD, plain, after, error) != NONE;
}

static bool check_and_write(struct store *store, enum board_act act, const char *channel,
                            json_t *fields, struct error *error)
{
    const bool has_begun = store_begin(store, error);
    const bool ok = has_begun && check_may(store, act, channel, error) &&
                    write_act(store, act, channel, json_incref(fields), NONE, error);
    json_decref(fields);
    return has_begun && store_end(store, ok, error);
}

static bool spell_name(const char *typed, char name[MAX_CHANNEL_BYTES + 1], struct error *error)
{
    const struct span trimmed = text_trim(span_of(typed + (typed[0] == '#')));
    struct buffer visible = {0};
    if (!text_check("a channel's name", trimmed, MAX_CHANNEL_BYTES, error))
        return false;
    char *bare = copy_bytes(trimmed.bytes, trimmed.length), *lower = text_lower(bare);
    for (char *space = lower; (space = strchr(space, ' '));)
        *space = '-';
    text_add_visible(&visible, span_of(lower), false);
    const bool ok =
        board_name_is_valid(span_of(lower)) && strcmp(buffer_text(&visible), lower) == 0;
    snprintf(name, MAX_CHANNEL_BYTES + 1, "%s", lower);
    buffer_free(&visible);
    free(bare);
    free(lower);
    return ok ||
           FAIL_AS(
               ERROR_INVALID, error,
               "a channel's name has up to %d bytes, and none of # , \" \\ or control characters",
               MAX_CHANNEL_BYTES);
}

bool arranging_make_channel(struct store *store, const char *typed,
                            char name[MAX_CHANNEL_BYTES + 1], struct error *error)
{
    if (store_partner(store) != NONE)
        return FAIL_AS(ERROR_INVALID, error, "a private conversation has no channels");
    return spell_name(typed, name, error) && check_and_write(store, BOARD_MAKE, name, NULL, error);
}

bool arranging_set_topic(struct store *store, const char *channel, const char *text,
                         struct error *error)
{
    if (!action_check_text(KIND_TOPIC, text, error))
        return false;
    if (channel)
        return check_and_write(store, BOARD_TOPIC, channel, json_pack("{ss}", "text", text), error);
    const char *refusal = board_refusal(store_board(store), BOARD_TOPIC, NULL, store_self(store),
                                        membership_rank(store, store_self(store)));
    if (refusal)
        return FAIL_AS(ERROR_FORBIDDEN, error, "%s", refusal);
    return action_set_text(store, KIND_TOPIC, text, error);
}

bool arranging_archive(struct store *store, const char *channel, bool is_archived,
                       struct error *error)
{
    if (!channel)
        return FAIL_AS(ERROR_INVALID, error, "the main channel cannot be archived: name another");
    return check_and_write(store, is_archived ? BOARD_ARCHIVE : BOARD_REOPEN, channel, NULL, error);
}

bool arranging_set_timer(struct store *store, const char *channel, uint32_t seconds,
                         struct error *error)
{
    if (seconds > MAX_TIMER_SECONDS)
        return FAIL_AS(ERROR_INVALID, error, "a timer has at most 365 days");
    return check_and_write(store, BOARD_TIMER, channel,
                           json_pack("{sI}", "seconds", (json_int_t)seconds), error);
}

bool arranging_set_history(struct store *store, bool reads_from_join, struct error *error)
{
    if (store_partner(store) != NONE)
        return FAIL_AS(ERROR_INVALID, error, "a private conversation has no newcomers");
    return check_and_write(store, BOARD_HISTORY, NULL, json_pack("{sb}", "joined", reads_from_join),
                           error);
}

static bool write_pin(struct store *store, enum board_act act, uint32_t node, bool is_repeat,
                      struct error *error)
{
    const struct channel *channel = board_channel_of(store_board(store), node);
    const struct id_text id = event_id_text(&graph_node(store_graph(store), node)->id);
    return write_act(
        store, act, channel ? channel->name : NULL,
        json_pack("{ss so*}", "target", id.text, "repeat", is_repeat ? json_true() : NULL), node,
        error);
}

static bool is_readable(struct store *store, uint32_t node)
{
    struct entry entry;
    if (node == NONE || room_is_void(store_room(store), node) ||
        !timeline_peek(store_timeline(store), node, &entry))
        return false;
    const bool is_so = entry_is_readable(&entry);
    entry_free(&entry);
    return is_so;
}

bool arranging_pin(struct store *store, const struct event_id *message, bool is_pinned,
                   struct error *error)
{
    const enum board_act act = is_pinned ? BOARD_PIN : BOARD_UNPIN;
    if (!store_begin(store, error))
        return false;
    const uint32_t node = graph_lookup(store_graph(store), message);
    bool ok = check_may(store, act, NULL, error);
    if (ok && is_pinned && !is_readable(store, node))
        ok = FAIL_AS(ERROR_INVALID, error, "that event is not a readable message");
    if (ok && is_pinned == index_list_has(board_pins(store_board(store)), node))
        ok = FAIL_AS(ERROR_INVALID, error, "that message is %s",
                     is_pinned ? "pinned already" : "not pinned");
    return store_end(store, ok && write_pin(store, act, node, false, error), error);
}

/* The topics, by channel after the main one's, and the pins, as they stand at one moment. */
struct arrangement {
    channel_list channels;
    string_list topics;
    index_list pins;
};

static struct arrangement arrangement_of(struct store *store)
{
    const struct board *board = store_board(store);
    struct arrangement all = {0};
    VEC_PUSH(all.topics, board_topic(board, NULL));
    VEC_EACH (channel, *board_channels(board)) {
        VEC_PUSH(all.channels, *channel);
        VEC_PUSH(all.topics, board_topic(board, channel));
    }
    VEC_EACH (node, *board_pins(board))
        if (room_deletion(store_room(store), *node) == DELETION_NONE)
            VEC_PUSH(all.pins, *node);
    return all;
}

static void arrangement_free(struct arrangement *all)
{
    VEC_FREE(all->channels);
    string_list_free(&all->topics);
    VEC_FREE(all->pins);
}

static bool repeat_topics(struct store *store, const struct arrangement *all, bool also_main,
                          struct error *error)
{
    bool ok = !also_main || !*all->topics.at[0] ||
              action_set_text(store, KIND_TOPIC, all->topics.at[0], error);
    for (uint32_t i = 0; ok && i < all->channels.count; i++)
        ok = !*all->topics.at[i + 1] ||
             write_act(store, BOARD_TOPIC, all->channels.at[i].name,
                       json_pack("{ss sb}", "text", all->topics.at[i + 1], "repeat", true), NONE,
                       error);
    return ok;
}

bool arranging_reserve(struct store *store, bool is_reserved, struct error *error)
{
    const enum board_act act = is_reserved ? BOARD_RESERVE : BOARD_RELEASE;
    if (!store_begin(store, error))
        return false;
    const bool may = check_may(store, act, NULL, error);
    if (!may || board_is_reserved(store_board(store)) == is_reserved)
        return store_end(store, may, error);
    struct arrangement all = arrangement_of(store);
    bool ok = write_act(store, act, NULL, NULL, NONE, error);
    char *topic = board_topic(store_board(store), NULL);
    ok = ok && repeat_topics(store, &all, strcmp(topic, all.topics.at[0]) != 0, error);
    VEC_EACH (node, all.pins)
        ok = ok && write_pin(store, BOARD_PIN, *node, true, error);
    free(topic);
    arrangement_free(&all);
    return store_end(store, ok, error);
}

static bool copy_pin(struct store *from, uint32_t node, struct store *to, struct error *error)
{
    const struct channel *channel = board_channel_of(store_board(from), node);
    const uint32_t author = graph_node(store_graph(from), node)->author;
    struct buffer text = {0};
    struct event_id copy;
    struct entry entry;
    /* A copy would outlast such a message, or reach further. */
    if (keyring_is_under_epoch(store_keyring(from), node) || !is_readable(from, node) ||
        !timeline_read(store_timeline(from), node, &entry))
        return true;
    buffer_printf(&text, "(pinned before the move, from %s) %s",
                  names_display(store_names(from), author), buffer_text(&entry.body));
    while (text.length > MAX_MESSAGE_BYTES || !text_is_utf8(buffer_span(&text)))
        buffer_truncate(&text, text.length - 1);
    entry_free(&entry);
    const struct message message = {buffer_span(&text), .channel = channel ? channel->name : NULL};
    const bool ok = message_send(to, &message, &copy, error) &&
                    write_pin(to, BOARD_PIN, graph_lookup(store_graph(to), &copy), true, error);
    buffer_wipe(&text);
    return ok;
}

bool arranging_copy_terms(struct store *from, struct store *to, struct error *error)
{
    const struct board *board = store_board(from);
    const uint32_t timer = board_timer(board, NULL);
    bool ok = (timer == 0 || timer == board_timer(store_board(to), NULL) ||
               arranging_set_timer(to, NULL, timer, error)) &&
              (!board_reads_from_join(board) || arranging_set_history(to, true, error));
    VEC_EACH (channel, *board_channels(board))
        ok = ok && (channel->timer == NONE ||
                    arranging_set_timer(to, channel->name, channel->timer, error));
    return ok;
}

bool arranging_copy(struct store *from, struct store *to, struct error *error)
{
    if (!store_begin(to, error))
        return false;
    struct arrangement all = arrangement_of(from);
    bool ok = !board_is_reserved(store_board(from)) ||
              write_act(to, BOARD_RESERVE, NULL, json_pack("{sb}", "repeat", true), NONE, error);
    VEC_EACH (channel, all.channels)
        ok = ok && write_act(to, BOARD_MAKE, channel->name, NULL, NONE, error);
    ok = ok && repeat_topics(to, &all, true, error);
    VEC_EACH (node, all.pins)
        ok = ok && copy_pin(from, *node, to, error);
    VEC_EACH (channel, all.channels)
        ok = ok && (!channel->archived_by ||
                    write_act(to, BOARD_ARCHIVE, channel->name, NULL, NONE, error));
    arrangement_free(&all);
    return store_end(to, ok && arranging_copy_terms(from, to, error), error);
}
