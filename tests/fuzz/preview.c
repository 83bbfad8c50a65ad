/* A preview as a lying server makes it: lines as they are, and the same text as the plaintext and
 * as the content of events that are well signed. */
#include "src/room/preview.h"
#include "src/base/json.h"
#include "tests/fuzz/fuzz.h"

static void add_signed(struct device *device, enum kind kind, json_t *content, string_list *lines)
{
    struct event *event = event_sign(
        &(struct event_draft){&device->room, kinds[kind].type, content,
                              &graph_node(store_graph(device->store), 0)->id, 1, 2, 1, 0},
        device->user, &test_error);
    if (event)
        VEC_PUSH(*lines, copy_string(event->line.bytes));
    event_free(event);
    json_decref(content);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const enum kind secret[] = {KIND_MESSAGE, KIND_NAME, KIND_NICK};
    const struct span text = {(const char *)data, size};
    struct device *device = fuzz_founder();
    struct preview *preview = preview_new(&device->room, device->user, device->user);
    json_t *content = json_parse(text, &test_error);
    string_list lines = {0};
    span_list spans = {0};
    device_export(device, &lines);
    if (fuzz_wants_seeds()) {
        VEC_EACH (line, lines)
            fuzz_save_seed(span_of(*line));
        fuzz_save_seed(span_of("{\"type\":\"m.room.edit\",\"channel\":\"a\",\"text\":\"a\","
                               "\"content\":{\"body\":\"b\",\"target\":\"$\"},\"targets\":[\"$\"],"
                               "\"sealed\":{\"@\":\"\"},\"wraps\":{\"a\":\"\"},\"key_id\":\"\"}"));
    }
    for (size_t i = 0; i < COUNT_OF(secret); i++)
        add_signed(device, secret[i],
                   keyring_encrypt(store_keyring(device->store), 0, secret[i], text), &lines);
    if (json_is_object(content)) {
        add_signed(device, KIND_KEY, json_incref(content), &lines);
        add_signed(device, KIND_ERASE, json_incref(content), &lines);
    }
    for (struct span rest = text; rest.length > 0;)
        VEC_PUSH(spans, span_take_line(&rest));
    for (uint32_t i = lines.count; i-- > 0;)
        VEC_PUSH(spans, span_of(lines.at[i]));
    preview_add(preview, &spans);
    MUST(preview_all(preview)->count <= PREVIEW_MESSAGES);
    preview_free(preview);
    json_decref(content);
    string_list_free(&lines);
    VEC_FREE(spans);
    return 0;
}
