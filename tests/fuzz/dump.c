/* A dump, drawn in every format. */
#include "tests/fuzz/fuzz.h"
#include "ui/graph/picture.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *sink;
    struct dump dump;
    if (!sink)
        sink = fopen("/dev/null", "w");
    test_seed(1);
    if (fuzz_wants_seeds())
        fuzz_save_seed(
            span_of("[{\"event_id\":\"$a\",\"room_id\":\"!r\",\"prev_events\":[\"$x\"],\"origin_"
                    "server_ts\":1,\"type\":\"m.room.member\"},\n"
                    "$b|{\"room_id\":\"!r\",\"prev_events\":[[\"$a\",{}]],\"sender\":\"@s\","
                    "\"content\":{\"body\":\"é\"}}\n"
                    "{\"event_id\":\"$c\",\"room_id\":\"!r\",\"prev_events\":[\"$a\",\"$b\"]}]"));
    const bool is_read =
        dump_read(fuzz_file((struct span){(const char *)data, size}), &dump, &test_error);
    for (uint32_t format = 0; is_read && format <= PICTURE_JSON; format++)
        VEC_EACH (room, dump.rooms)
            picture_write(sink, &(struct subject){.dump = room}, 1,
                          (struct picture_options){(enum picture_format)format, true, size % 2,
                                                   (int32_t)(size % 50), NONE},
                          &test_error);
    dump_free(&dump);
    return 0;
}
