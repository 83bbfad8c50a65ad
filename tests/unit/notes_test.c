#include "data/member/notes.h"
#include "src/base/json_salvage.h"
#include "tests/unit/unit.h"

#include <errno.h>

static const char notes[] =
    "{\"addresses\":{\"ws://a\":{\"token\":\"t,\\\"}\"},\"ws://b\":{}},\"closed_at\":1234,"
    "\"invitation\":\"seed\",\"read\":{\"unread\":[\"x\",\"y\"]},\"title\":\"room\"}";

static bool is_part_of(const json_t *part, const json_t *whole)
{
    const char *key;
    const json_t *value;
    if (json_is_array(part))
        return json_array_size(part) <= json_array_size(whole);
    if (!json_is_object(part))
        return json_equal(part, whole);
    json_object_foreach ((json_t *)part, key, value)
        if (!is_part_of(value, json_object_get(whole, key)))
            return false;
    return json_is_object(whole);
}

TEST(notes_that_are_cut_anywhere_give_what_is_whole_and_nothing_else)
{
    json_t *whole = json_loads(notes, 0, NULL);
    const size_t after_seed = (size_t)(strstr(notes, ",\"read") - notes);
    for (size_t length = 0; length < sizeof notes; length++) {
        json_t *saved = json_salvage((struct span){notes, length});
        ck_assert_msg(is_part_of(saved, whole), "at %zu", length);
        ck_assert_int_eq(json_text_is(saved, "invitation", "seed"), length >= after_seed);
        json_decref(saved);
    }
    json_decref(whole);
}

TEST(one_bad_byte_in_notes_costs_no_member_after_it)
{
    json_t *whole = json_loads(notes, 0, NULL);
    for (size_t at = 0; at < (size_t)(strstr(notes, ",\"invitation") - notes); at++) {
        char *damaged = copy_string(notes);
        damaged[at] = '\0';
        json_t *saved = json_salvage((struct span){damaged, sizeof notes - 1});
        ck_assert_msg(is_part_of(saved, whole) && json_text_is(saved, "invitation", "seed"),
                      "at %zu", at);
        json_decref(saved);
        free(damaged);
    }
    json_decref(whole);
}

TEST(work_that_fails_leaves_neither_its_events_nor_its_notes)
{
    struct device *a = device_founder("a");
    device_say(a, "kept");
    MUST(store_begin(a->store, &test_error));
    device_say(a, "dropped");
    MUST(store_set_note(a->store, "title", json_string("dropped"), &test_error));
    ck_assert(!store_end(a->store, false, &test_error));
    for (int start = 0; start < 2; start++) {
        ck_assert_str_eq(device_timeline(a), "kept|");
        ck_assert_ptr_null(store_note(a->store, "title"));
        device_start(a);
    }
    device_free(a);
}

TEST(a_note_is_changed_as_another_process_has_left_it)
{
    struct device *a = device_founder("a");
    struct replica *other = replica_new(replica_options(a->replica));
    struct store *same_room = replica_open(other, &a->room, &test_error);
    MUST(notes_remember_address(same_room, "ws://one", NULL, &test_error));
    MUST(notes_remember_address(a->store, "ws://two", NULL, &test_error));
    ck_assert_uint_eq(json_object_size(store_note(a->store, "addresses")), 2);
    replica_free(other);
    device_free(a);
}

static bool (*write_to_memory)(struct disk *disk, int file, uint64_t offset, struct span bytes);

static bool write_all_but_the_log(struct disk *disk, int file, uint64_t offset, struct span bytes)
{
    const char *name = CONTAINER_OF(disk, struct memory_disk, disk)->files.at[file].name;
    errno = ENOSPC;
    return !strstr(name, ".ndjson") && write_to_memory(disk, file, offset, bytes);
}

TEST(notes_are_taken_back_when_their_events_cannot_be_written)
{
    struct device *a = device_founder("a");
    MUST(store_set_note(a->store, "title", json_string("kept"), &test_error));
    MUST(store_begin(a->store, &test_error));
    device_say(a, "dropped");
    MUST(store_set_note(a->store, "title", json_string("dropped"), &test_error));
    write_to_memory = a->disk->disk.write;
    a->disk->disk.write = write_all_but_the_log;
    assert_fails(store_end(a->store, true, &test_error), "No space");
    a->disk->disk.write = write_to_memory;
    for (int start = 0; start < 2; start++) {
        ck_assert_str_eq(device_timeline(a), "");
        ck_assert_str_eq(json_string_value(store_note(a->store, "title")), "kept");
        device_start(a);
    }
}
