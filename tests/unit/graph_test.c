#include "src/meg/difference.h"
#include "tests/unit/unit.h"

static uint32_t add(struct graph *graph, int64_t ts, struct parents parents)
{
    struct node event = {.ts = ts, .depth = graph_depth_after(graph, &parents)};
    const uint32_t number = graph_size(graph);
    memcpy(event.id.bytes, &number, sizeof number);
    return graph_apply(graph, &event, &parents);
}

static bool descends(const struct graph *graph, uint32_t node, uint32_t ancestor)
{
    bool *reached = allocate(node + 1, sizeof *reached);
    reached[node] = true;
    for (uint32_t at = node; at > ancestor; at--)
        for (uint32_t i = 0; reached[at] && i < graph_node(graph, at)->parent_count; i++)
            reached[graph_parents(graph, at)[i]] = true;
    const bool found = ancestor <= node && reached[ancestor];
    free(reached);
    return found;
}

TEST(the_papers_queries_and_an_idempotent_effector)
{
    struct graph *graph = graph_new();
    add(graph, 0, (struct parents){0});
    add(graph, 2, (struct parents){1, {0}});
    add(graph, 1, (struct parents){1, {0}});
    const struct node again = *graph_node(graph, 2);
    ck_assert_uint_eq(graph_apply(graph, &again, &(struct parents){1, {0}}), 2);
    ck_assert_uint_eq(graph_lookup(graph, &again.id), 2);
    ck_assert_uint_eq(graph_lookup(graph, &(struct event_id){{9}}), NONE);
    ck_assert(graph_has_child(graph, 0) && !graph_has_child(graph, 1));
    ck_assert_uint_eq(graph_extremities(graph)->count, 2);
    ck_assert_uint_eq(graph_totals(graph).forks, 1);
    ck_assert_uint_eq(graph_timeline(graph)->at[1], 2);
    ck_assert_uint_eq(graph_timeline(graph)->at[2], 1);
    graph_free(graph);
}

TEST(a_room_a_million_deep_needs_no_recursion)
{
    struct graph *graph = graph_new();
    add(graph, 0, (struct parents){0});
    for (uint32_t i = 0; i < 1000000; i++)
        add(graph, 0, (struct parents){1, {i}});
    struct difference *difference = difference_new(graph);
    while (difference_step(difference) != NONE)
        continue;
    difference_share(difference, 999999);
    ck_assert_uint_eq(difference_from(difference, 0), 1000000);
    for (uint32_t i = 1000000; i > 0; i--)
        graph_retire(graph, i);
    graph_restore(graph, 1000000);
    ck_assert_uint_eq(graph_totals(graph).events, 1000001);
    ck_assert_uint_eq(graph_timeline(graph)->at[1000000], 1000000);
    difference_free(difference);
    graph_free(graph);
}

PROPERTY(a_difference_is_what_the_shared_events_do_not_descend_from, 50)
{
    struct random random = {_i};
    struct graph *graph = graph_new();
    add(graph, 0, (struct parents){0});
    for (uint32_t i = 1; i < 60; i++) {
        struct parents parents = {0};
        for (uint32_t n = 1 + random_below(&random, 3); n > 0; n--)
            parents_add(&parents, i - 1 - random_below(&random, MIN(i, 8)));
        add(graph, 0, parents);
    }
    const uint32_t early = random_below(&random, 60), late = random_below(&random, 60);
    struct difference *difference = difference_new(graph);
    difference_share(difference, early);
    for (uint32_t steps = random_below(&random, 60); steps > 0; steps--)
        difference_step(difference);
    difference_share(difference, late);
    while (difference_step(difference) != NONE)
        continue;
    for (uint32_t node = 0; node < 60; node++)
        ck_assert_int_eq(difference_from(difference, node) == node,
                         !descends(graph, early, node) && !descends(graph, late, node));
    difference_free(difference);
    graph_free(graph);
}

PROPERTY(any_order_with_duplicates_gives_the_same_graph_and_timeline, 40)
{
    struct random random = {_i};
    struct device *devices[4] = {device_founder("a")};
    for (int i = 1; i < 4; i++) {
        devices[i] = device_admit("b", devices[0]);
        devices[i]->skew = (int64_t)random_below(&random, 2000) - 1000;
    }
    for (int step = 0; step < 60; step++) {
        struct device *device = devices[random_below(&random, 4)];
        if (random_chance(&random, 0.3))
            device_pull(device, devices[random_below(&random, 4)]);
        else
            device_say(device, (char[]){(char)('A' + step), 0});
    }
    string_list lines = {0};
    for (int i = 0; i < 4; i++) {
        device_export(devices[i], &lines);
        device_pull(devices[0], devices[i]);
    }
    shuffle(&lines, &random);
    struct device *reader = device_new("a");
    *reader->user = *devices[0]->user;
    device_open(reader, &devices[0]->room);
    VEC_EACH (line, lines)
        device_take(reader, *line);

    assert_same_room(reader, devices[0]);
    ck_assert_str_eq(device_timeline(reader), device_timeline(devices[0]));
    ck_assert_uint_eq(store_pending_count(reader->store), 0);
    struct graph *graph = store_graph(reader->store);
    ck_assert_uint_ge(graph_totals(graph).width, 1);
    for (uint32_t node = 0; node < graph_size(graph); node++) {
        ck_assert_int_eq(graph_node(graph, node)->parent_count == 0, node == 0);
        for (uint32_t i = 0; i < graph_node(graph, node)->parent_count; i++)
            ck_assert_uint_lt(graph_timeline_position(graph, graph_parents(graph, node)[i]),
                              graph_timeline_position(graph, node));
    }
    string_list_free(&lines);
}

PROPERTY(a_wrong_clock_puts_no_answer_before_its_question, 4)
{
    const int64_t skews[] = {600000, -600000, 315360000000, -315360000000};
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    b->skew = skews[_i];
    device_say(a, "1");
    device_sync(a, b);
    device_say(b, "2");
    device_sync(a, b);
    device_say(a, "3");
    ck_assert_str_eq(device_timeline(a), "1|2|3|");
}

PROPERTY(an_event_keeps_its_dependencies_within_d_parents, 4 * STRATEGY_COUNT)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    const struct event_id question = device_say(b, "question");
    const struct event_id own = device_say(a, "own");
    device_pull(a, b);
    for (int i = 0; i < 30; i++)
        device_take(
            a, forged(b, "org.example", json_pack("{si}", "n", i), &question, 1, 0)->line.bytes);
    a->policy = (struct parent_policy){_i % STRATEGY_COUNT, 2 + _i / STRATEGY_COUNT};
    device_start(a);
    const struct graph *graph = store_graph(a->store);
    const uint32_t first_new = graph_size(graph);
    struct event_id reply;
    ck_assert(message_send(a->store, &(struct message){span_of("answer"), false, &question, NULL},
                           &reply, &test_error));
    ck_assert(descends(graph, device_node(a, &reply), device_node(a, &question)));
    ck_assert(descends(graph, device_node(a, &reply), device_node(a, &own)));
    for (uint32_t node = first_new; node < graph_size(graph); node++)
        ck_assert_uint_le(graph_node(graph, node)->parent_count, a->policy.max_parents);
}

TEST(one_source_cannot_crowd_another_out_of_the_buffer)
{
    struct device *a = device_founder("a"), *b = device_twin(a);
    struct event_source flooder = event_source_new(b->replica);
    string_list lines = {0};
    device_say(a, "first");
    device_say(a, "second");
    device_export(a, &lines);
    device_take(b, lines.at[lines.count - 1]);
    ck_assert(store_begin(b->store, &test_error));
    for (int i = 0; i < MAX_PENDING_EVENTS + 50; i++)
        ingest_submit(b->store, &flooder,
                      device_forge(a, "org.example", json_pack("{si}", "n", i),
                                   &(struct event_id){{1}}, 1, 9),
                      0);
    ck_assert(store_commit(b->store, &test_error));
    ck_assert_uint_eq(flooder.refused, 50);
    ck_assert_uint_eq(store_pending_count(b->store), MAX_PENDING_EVENTS + 1);
    device_take(b, lines.at[lines.count - 2]);
    ck_assert_str_eq(device_timeline(b), "first|second|");
    string_list_free(&lines);
    /* Before the source of its waiting events goes. */
    device_free(b);
}
