#include "data/member/arranging.h"
#include "src/room/preview.h"
#include "src/room/preview_choice.h"
#include "tests/unit/unit.h"

struct joiner {
    struct link link;
    struct preview *preview;
};

static struct joiner joiner_of(struct device *inviter)
{
    struct joiner joiner = {device_invite(inviter), NULL};
    joiner.preview = preview_new(&inviter->room, joiner.link.invitation, device_new("new")->user);
    return joiner;
}

static void joiner_free(struct joiner *joiner)
{
    preview_free(joiner->preview);
    link_free(&joiner->link);
}

static json_t *read_content(void *store, uint32_t node)
{
    return store_read_content(store, node);
}

/* `change` may be NULL. */
static void serve(struct joiner *joiner, struct device *server, uint32_t first,
                  void (*change)(struct buffer *line))
{
    const struct room *room = store_room(server->store);
    index_list nodes = {0};
    span_list lines = {0};
    preview_choose(room, (struct content_reader){.read = read_content, .context = server->store},
                   room_find_user(room, &joiner->link.invitation->id), first, &nodes);
    VEC_EACH (node, nodes) {
        struct buffer line = {0};
        ck_assert(store_add_line(server->store, *node, &line));
        if (change && room_kind(room, *node) == KIND_MESSAGE)
            change(&line);
        VEC_PUSH(lines, span_of(freed_later(buffer_take(&line))));
    }
    preview_add(joiner->preview, &lines);
    VEC_FREE(lines);
    VEC_FREE(nodes);
}

static const char *shown(const struct joiner *joiner)
{
    struct buffer text = {0};
    buffer_printf(&text, "%s:", preview_name(joiner->preview));
    VEC_EACH (message, *preview_all(joiner->preview))
        buffer_printf(&text, " %s %s|", preview_nick(joiner->preview, &message->sender),
                      message->body);
    return freed_later(buffer_take(&text));
}

TEST(a_relay_chooses_what_opens_the_last_messages_across_new_keys)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a), *relay = device_new(NULL);
    device_say(b, "under the first key");
    device_pull(a, b);
    for (int i = 0; i < 3; i++) {
        device_change_rank(a, KIND_BAN, device_admit("m", a));
        device_say(a, "later");
    }
    struct joiner joiner = joiner_of(a);
    device_open(relay, &a->room);
    device_pull(relay, a);
    serve(&joiner, relay, 0, NULL);
    ck_assert_str_eq(shown(&joiner), "room: b under the first key| a later| a later| a later|");
    joiner_free(&joiner);
}

TEST(a_preview_follows_edits_deletions_and_hidings)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    const struct event_id early = device_say(a, "deleted early"), typo = device_say(a, "tpyo"),
                          late = device_say(a, "deleted late"), rude = device_say(b, "rude");
    struct event_id id;
    device_pull(a, b);
    ck_assert(message_delete(a->store, &early, &id, &test_error));
    struct joiner joiner = joiner_of(a);
    serve(&joiner, a, 0, NULL);
    assert_contains(shown(&joiner), "a tpyo|");
    assert_contains(shown(&joiner), "b rude|");
    const uint32_t size = graph_size(store_graph(a->store));
    ck_assert(message_edit(a->store, &typo, "typo", &id, &test_error) &&
              message_delete(a->store, &late, &id, &test_error) &&
              message_delete(a->store, &rude, &id, &test_error));
    device_say(a, "new");
    for (int server = 0; server < 2; server++)
        serve(&joiner, a, size, NULL);
    ck_assert_str_eq(shown(&joiner), "room: a typo| a new|");
    joiner_free(&joiner);
}

PROPERTY(a_preview_has_nothing_that_is_kept_from_newcomers, 2)
{
    struct device *a = device_founder("a");
    device_say(a, "open");
    ck_assert(_i ? arranging_set_timer(a->store, NULL, 3600, &test_error)
                 : arranging_set_history(a->store, true, &test_error));
    device_say(a, "withheld");
    struct joiner joiner = joiner_of(a);
    serve(&joiner, a, 0, NULL);
    ck_assert_str_eq(shown(&joiner), "room: a open|");
    joiner_free(&joiner);
}

static void change_depth(struct buffer *line)
{
    buffer_splice(line, (size_t)(strstr(line->bytes, "\"depth\":") + 8 - line->bytes), 0,
                  span_of("1"));
}

TEST(a_preview_takes_nothing_forged_and_keeps_only_the_newest)
{
    struct device *a = device_founder("a");
    for (int i = 0; i < PREVIEW_MESSAGES; i++)
        device_say(a, "old");
    struct joiner joiner = joiner_of(a);
    serve(&joiner, a, 0, change_depth);
    ck_assert_str_eq(shown(&joiner), "room:");
    serve(&joiner, a, 0, NULL);
    device_say(a, "newest");
    serve(&joiner, a, graph_size(store_graph(a->store)) - 1, NULL);
    ck_assert_uint_eq(preview_all(joiner.preview)->count, PREVIEW_MESSAGES);
    ck_assert_str_eq(preview_all(joiner.preview)->at[PREVIEW_MESSAGES - 1].body, "newest");
    joiner_free(&joiner);
}
