#include "tests/support/week.h"

#include "data/member/actions.h"
#include "data/member/arranging.h"
#include "data/member/messages.h"
#include "tests/support/group.h"

#include <stdlib.h>
#include <string.h>

enum { STEPS = 60, OPTIONS = 3, CALM_MS = 100000 };

/* The first two are one name. */
static const char *const typed_names[] = {"Plans", "#plans", "food", "Фото"};
static const char *const options[OPTIONS + 1] = {"a", "b", "c", NULL};

struct post {
    struct event_id id;
    uint32_t by;
    char channel[MAX_CHANNEL_BYTES + 1];
    bool is_poll;
    /* By host: its last vote, or NONE. */
    uint32_t votes[CAST];
};

struct week {
    struct group group;
    VEC(struct post) posts;
    bool has_ban, has_demotion;
};

static uint32_t pick(struct week *week, uint32_t bound)
{
    return group_pick(&week->group, bound);
}

/* NULL for the main one. */
static const char *some_channel(struct week *week, struct store *store, char *name)
{
    const channel_list *channels = board_channels(store_board(store));
    const uint32_t number = pick(week, channels->count + 1);
    snprintf(name, MAX_CHANNEL_BYTES + 1, "%s", number > 0 ? channels->at[number - 1].name : "");
    return *name ? name : NULL;
}

static void post(struct week *week, uint32_t host, struct store *store)
{
    struct post post = {.by = host, .is_poll = pick(week, 2)};
    const char *channel = some_channel(week, store, post.channel);
    memset(post.votes, 0xff, sizeof post.votes);
    if (post.is_poll ? message_ask(store, channel, "which?", options, &post.id, &test_error)
                     : message_send(store, &(struct message){span_of("word"), .channel = channel},
                                    &post.id, &test_error))
        VEC_PUSH(week->posts, post);
}

static void act(struct week *week, uint32_t host, struct store *store)
{
    const uint32_t choice = pick(week, 12), option = pick(week, OPTIONS + 1);
    struct post *target = week->posts.count ? &week->posts.at[pick(week, week->posts.count)] : NULL;
    char name[MAX_CHANNEL_BYTES + 1], topic[16];
    snprintf(topic, sizeof topic, "topic %u", pick(week, 100));
    /* Mallory's channels would go with her, and the others' words there into the main one. */
    if (choice < 2 && host != MALLORY)
        arranging_make_channel(store, typed_names[option], name, &test_error);
    else if (choice < 4 || !target)
        post(week, host, store);
    else if (choice == 4)
        arranging_set_topic(store, some_channel(week, store, name), topic, &test_error);
    else if (choice == 5)
        arranging_archive(store, some_channel(week, store, name), option == 0, &test_error);
    else if (choice == 6)
        arranging_reserve(store, option < 2, &test_error);
    else if (choice < 9)
        arranging_pin(store, &target->id, option > 0, &test_error);
    else if (message_vote(store, &target->id, option, NULL, &test_error))
        target->votes[host] = option;
}

static void moderate(struct week *week, struct store *store)
{
    const struct user_id *mallory = group_id(&week->group, MALLORY);
    uint32_t hidden;
    if (!week->has_ban)
        week->has_ban = action_change_rank(store, KIND_BAN, mallory, &test_error) &&
                        message_hide_all(store, mallory, &hidden, &test_error);
    else if (!week->has_demotion)
        week->has_demotion =
            action_change_rank(store, KIND_DEMOTE, group_id(&week->group, MOD), &test_error);
}

static void take_a_step(struct week *week)
{
    struct group *group = &week->group;
    const uint32_t host = OWNER + pick(week, CAST - OWNER), choice = pick(week, 12);
    struct store *store = host == LATE ? NULL : group_first_store(group, host);
    if (!group_host(group, host)->syncer) {
        world_restart(group_host(group, host));
    } else if (choice == 0) {
        group_crash(group, host);
    } else if (choice < 3) {
        group_host(group, host)->side = pick(week, 2);
        world_cut(group->world);
    } else if (store && host == OWNER && choice == 3) {
        moderate(week, store);
    } else if (store) {
        act(week, host, store);
    }
    group_run(group, pick(week, 1500));
}

static void add_post(struct buffer *out, struct store *store, const struct post *post)
{
    const uint32_t node = graph_lookup(store_graph(store), &post->id);
    const struct channel *channel = board_channel_of(store_board(store), node);
    struct entry entry;
    MUST(timeline_read(store_timeline(store), node, &entry));
    buffer_printf(out, "[%s", channel ? channel->name : "");
    VEC_EACH (option, entry.options)
        buffer_printf(out, " %u", option->senders.count);
    buffer_add_text(out, "]");
    entry_free(&entry);
}

static struct buffer describe(const struct week *week, uint32_t host)
{
    struct store *store = group_first_store(&week->group, host);
    const struct board *board = store_board(store);
    struct buffer text = {0};
    char *topic = board_topic(board, NULL);
    buffer_printf(&text, "%d %s;", board_is_reserved(board), topic);
    free(topic);
    VEC_EACH (channel, *board_channels(board)) {
        topic = board_topic(board, channel);
        buffer_printf(&text, "#%s %d %s;", channel->name, channel->archived_by, topic);
        free(topic);
    }
    VEC_EACH (pin, *board_pins(board))
        buffer_printf(&text, "%.6s;",
                      event_id_text(&graph_node(store_graph(store), *pin)->id).text);
    VEC_EACH (post, week->posts)
        if (post->by != MALLORY)
            add_post(&text, store, post);
    return text;
}

/* Their one vote, or 0; NONE if they have several. */
static uint32_t counted_vote(const struct entry *entry, uint32_t user)
{
    uint32_t vote = 0;
    for (uint32_t i = 0; i < entry->options.count; i++)
        VEC_EACH (voter, entry->options.at[i].senders)
            if (*voter == user)
                vote = vote ? NONE : i + 1;
    return vote;
}

static bool post_stands(const struct week *week, const struct post *post, struct error *error)
{
    struct store *store = group_first_store(&week->group, CAROL);
    const uint32_t node = graph_lookup(store_graph(store), &post->id);
    const struct channel *channel = board_channel_of(store_board(store), node);
    struct entry entry;
    bool ok = strcmp(channel ? channel->name : "", post->channel) == 0 ||
              FAIL(error, "a message has left #%s", post->channel);
    MUST(timeline_read(store_timeline(store), node, &entry));
    for (uint32_t host = OWNER; ok && post->is_poll && host < LATE; host++) {
        const uint32_t vote =
            counted_vote(&entry, room_find_user(store_room(store), group_id(&week->group, host)));
        const uint32_t twin = host == BOB || host == BOB_TOO ? BOB + BOB_TOO - host : host;
        ok = vote == post->votes[host] || vote == post->votes[twin] ||
             (vote == 0 && post->votes[host] == NONE && post->votes[twin] == NONE);
        if (!ok || vote == NONE)
            ok = FAIL(error, "host %u voted %u, and %u counts", host, post->votes[host], vote);
    }
    entry_free(&entry);
    return ok;
}

static bool all_agree(const struct week *week, struct error *error)
{
    struct buffer first = describe(week, OWNER);
    bool ok = true;
    for (uint32_t host = MOD; ok && host <= CAROL; host++) {
        struct buffer other = describe(week, host);
        ok = strcmp(first.bytes, other.bytes) == 0 ||
             FAIL(error, "host %u has %s, the owner %s", host, other.bytes, first.bytes);
        buffer_free(&other);
    }
    buffer_free(&first);
    VEC_EACH (post, week->posts)
        ok = ok && (post->by == MALLORY || post_stands(week, post, error));
    return ok;
}

bool week_run(uint64_t seed, struct error *error)
{
    struct week week = {0};
    struct group *group = &week.group;
    group_start(group, seed, 0);
    group->world->delay = 1 + pick(&week, 200);
    group->world->loss = pick(&week, 5) / 100.0;
    for (uint32_t step = 0; step < STEPS; step++)
        take_a_step(&week);
    group->world->loss = 0;
    for (uint32_t host = 0; host < CAST; host++) {
        group_host(group, host)->side = 0;
        if (!group_host(group, host)->syncer)
            world_restart(group_host(group, host));
    }
    group_run(group, CALM_MS);
    const bool ok = all_agree(&week, error);
    if (!ok)
        error_prefix(error, "week %llu", (unsigned long long)seed);
    VEC_FREE(week.posts);
    group_free(group);
    return ok;
}
