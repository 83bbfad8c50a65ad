/* Simulated replicas parse the same frames, boxes and lines again and again. Linked with --wrap,
 * this remembers what each text gave, and hands out copies that share nothing. */
#include "tests/support/remembered_calls.h"

#include <jansson.h>

enum { PLACE_BITS = 13 };

json_t *real_load(const char *bytes, size_t length, size_t flags,
                  json_error_t *error) __asm__("__real_json_loadb");
json_t *remembering_load(const char *bytes, size_t length, size_t flags,
                         json_error_t *error) __asm__("__wrap_json_loadb");

/* json_deep_copy looks for loops, which takes about as long as parsing. */
static json_t *copy_of(json_t *value)
{
    if (json_is_object(value)) {
        json_t *object = json_object();
        for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
            json_object_setn_new_nocheck(object, json_object_iter_key(at),
                                         json_object_iter_key_len(at),
                                         copy_of(json_object_iter_value(at)));
        return object;
    }
    if (!json_is_array(value))
        return json_copy(value);
    json_t *array = json_array();
    for (size_t i = 0; i < json_array_size(value); i++)
        json_array_append_new(array, copy_of(json_array_get(value, i)));
    return array;
}

json_t *remembering_load(const char *bytes, size_t length, size_t flags, json_error_t *error)
{
    static struct remembered_json {
        struct buffer text;
        size_t flags;
        json_t *value;
        int end;
    } values[1 << PLACE_BITS];
    const struct span text = {bytes, length};
    struct remembered_json *slot = &values[remembered_place(text, PLACE_BITS)];
    if (slot->flags != flags || !remembered_is(&slot->text, text)) {
        /* Many texts come only once, so a value is kept from the second time on. */
        buffer_splice(&slot->text, 0, slot->text.length, text);
        json_decref(slot->value);
        slot->value = NULL;
        slot->flags = flags;
        return real_load(bytes, length, flags, error);
    }
    json_error_t outcome = {.line = -1, .column = -1, .source = "<buffer>", .position = slot->end};
    if (!slot->value) {
        slot->value = real_load(bytes, length, flags, &outcome);
        slot->end = outcome.position;
    }
    if (error)
        *error = outcome;
    return copy_of(slot->value);
}
