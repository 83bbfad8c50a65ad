/* An event as it comes, and any JSON as the signed content of each known type. */
#include "tests/fuzz/fuzz.h"

static void save_seeds(struct device *founder)
{
    string_list lines = {0};
    device_export(founder, &lines);
    VEC_EACH (line, lines)
        fuzz_save_seed(span_of(*line));
    string_list_free(&lines);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span text = {(const char *)data, size};
    struct device *founder = fuzz_founder();
    if (fuzz_wants_seeds())
        save_seeds(founder);
    struct event *event = event_parse(text, &test_error),
                 *again = event ? event_parse(buffer_span(&event->line), &test_error) : NULL;
    MUST(!event || (again && strcmp(again->line.bytes, event->line.bytes) == 0));
    event_free(event);
    event_free(again);
    MUST(both_parsers_agree(text));

    json_t *json = json_parse(text, &test_error);
    const struct graph *graph = store_graph(founder->store);
    const struct node *last = graph_node(graph, graph_size(graph) - 1);
    const struct event_draft draft = {&founder->room,
                                      json_get_text(json, "type"),
                                      json_object_get(json, "content"),
                                      &last->id,
                                      1,
                                      last->depth + 1,
                                      0};
    event = draft.type && draft.content ? event_sign(&draft, founder->user, &test_error) : NULL;
    if (event) {
        struct device *twin = device_twin(founder);
        device_take(twin, event->line.bytes);
        fuzz_read_room(twin);
        message_send(twin->store, &(struct message){.text = span_of("after")}, NULL, &test_error);
        device_free(twin);
    }
    event_free(event);
    json_decref(json);
    return 0;
}
