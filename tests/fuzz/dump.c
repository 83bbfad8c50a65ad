/* A dump, drawn in every format and explained. */
#include "tests/fuzz/fuzz.h"
#include "ui/graph/details.h"
#include "ui/graph/picture.h"
#include "ui/graph/report_json.h"
#include "ui/graph/report_text.h"

static void save_wrapped_seeds(void)
{
    fuzz_save_seed(
        span_of("{\"room_version\":\"11\",\"pdus\":[{\"type\":\"m.room.member\",\"hashes\":{},"
                "\"prev_events\":[\"$x\"],\"auth_events\":[\"$x\"],\"room_id\":\"!r\","
                "\"content\":{\"membership\":\"join\"},\"sender\":\"@a:b\"}]}"));
    fuzz_save_seed(
        span_of("COPY event_json (event_id, json) FROM stdin;\n"
                "$a\t{\"prev_events\":[],\"type\":\"\\\\\"\"}\n\\.\n"
                "INSERT INTO e VALUES ('$b', '{\"prev_events\":[\"$a\"],\"type\":\"''\"}');\n"));
}

static void save_table_seeds(void)
{
    fuzz_save_seed(span_of("+----------+-------------+---------+\n"
                           "| event_id |    json     | outlier |\n"
                           "+----------+-------------+---------+\n"
                           "| $a       | {\"prev_even | 1       |\n"
                           "|          | ts\":[\"$b\"]} |         |\n"));
    fuzz_save_seed(span_of("event_id  prev_events\n--------  -----------\n$a        [\"$b\",\n"
                           "          \"$c\"]\n\n-[ RECORD 1 ]-\nevent_id | $c\nreason | x\n"
                           "INSERT INTO event_edges VALUES('$b','$c','!r',0);\n"
                           "$b\t{\"soft_failed\":true}\t\\N\n"));
}

static void explain(struct subject subject)
{
    struct outline *outline = outline_of(subject, NONE, &test_error);
    struct buffer text = {0};
    if (!outline)
        return;
    struct report *report = report_new(subject, outline);
    report_make(report);
    report_add_text(&text, subject, report, (struct report_layout){40, false, true, NONE});
    report_add_svg(&text, &subject, &report, 1);
    json_t *json = report_json(subject, report);
    for (uint32_t v = 0; v < MIN(outline->dag.vertices.count, 5); v++)
        details_add(&text, subject, outline, v);
    MUST(json && !strchr(buffer_text(&text), '\033'));
    json_decref(json);
    report_free(report);
    outline_release(outline);
    buffer_free(&text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static FILE *sink;
    struct dump dump;
    if (!sink)
        sink = fopen("/dev/null", "w");
    test_seed(1);
    if (fuzz_wants_seeds()) {
        save_wrapped_seeds();
        save_table_seeds();
        fuzz_save_seed(
            span_of("[{\"event_id\":\"$a\",\"room_id\":\"!r\",\"prev_events\":[\"$x\"],\"origin_"
                    "server_ts\":1,\"type\":\"m.room.member\"},\n"
                    "$b|{\"room_id\":\"!r\",\"prev_events\":[[\"$a\",{}]],\"sender\":\"@s\","
                    "\"content\":{\"body\":\"é\"}}\n"
                    "{\"event_id\":\"$c\",\"room_id\":\"!r\",\"prev_events\":[\"$a\",\"$b\"]}]"));
    }
    const bool is_read =
        dump_read(fuzz_file((struct span){(const char *)data, size}), &dump, &test_error);
    for (uint32_t format = 0; is_read && format <= PICTURE_JSON; format++)
        VEC_EACH (room, dump.rooms)
            picture_write(sink, &(struct subject){.dump = room}, 1,
                          (struct picture_options){(enum picture_format)format, true, size % 2,
                                                   (int32_t)(size % 50), NONE},
                          &test_error);
    for (uint32_t i = 0; is_read && i < dump.rooms.count; i++)
        explain((struct subject){.dump = &dump.rooms.at[i]});
    dump_free(&dump);
    return 0;
}
