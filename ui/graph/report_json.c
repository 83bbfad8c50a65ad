#include "ui/graph/report_json.h"

#include "ui/graph/report_text.h"
#include "ui/graph/set_aside.h"

static json_t *take_text(struct buffer *text)
{
    json_t *json = json_string(buffer_text(text));
    buffer_free(text);
    return json ? json : json_null();
}

static json_t *event_name(struct subject subject, const struct report *report, uint32_t vertex)
{
    struct buffer id = {0};
    if (vertex == NONE)
        return json_null();
    subject_add_event_id(subject, report->outline->dag.vertices.at[vertex].source, &id);
    return take_text(&id);
}

static json_t *user_name(struct subject subject, uint32_t user)
{
    struct buffer id = {0};
    subject_add_user_id(subject, user, &id);
    return take_text(&id);
}

/* Adds `senders` and `servers` to the object, and returns it. */
static json_t *with_tallies(json_t *object, struct subject subject, const tally_list *senders)
{
    tally_list servers = report_by_server(subject, senders);
    json_t *by_sender = json_array(), *by_server = json_array();
    VEC_EACH (tally, *senders)
        json_array_append_new(by_sender,
                              json_pack("{so sI}", "sender", user_name(subject, tally->sender),
                                        "events", (json_int_t)tally->count));
    VEC_EACH (tally, servers)
        json_array_append_new(by_server, json_pack("{ss sI}", "server",
                                                   subject_server_name(subject, tally->sender),
                                                   "events", (json_int_t)tally->count));
    json_object_set_new(object, "senders", by_sender);
    json_object_set_new(object, "servers", by_server);
    VEC_FREE(servers);
    return object;
}

static json_t *side_json(struct subject subject, const struct split_side *side)
{
    return with_tallies(json_pack("{sI sI sI}", "events", (json_int_t)side->events, "first_ts",
                                  (json_int_t)side->began_at, "last_ts",
                                  (json_int_t)side->ended_at),
                        subject, &side->senders);
}

static json_t *extremity_json(struct subject subject, const struct report *report, uint32_t vertex)
{
    const struct fact *fact = &report->outline->facts.at[vertex];
    const char *server = subject_server(subject, fact->sender);
    return json_pack("{so so ss? sI sI}", "event_id", event_name(subject, report, vertex), "sender",
                     user_name(subject, fact->sender), "server", *server ? server : NULL, "ts",
                     (json_int_t)fact->ts, "age_ms",
                     (json_int_t)MAX(0, report_present(subject, report) - fact->ts));
}

json_t *report_json(struct subject subject, const struct report *report)
{
    json_t *history = json_array(), *ids = json_array(), *ends = json_array(),
           *splits = json_array(), *gaps = json_array();
    struct buffer room = {0};
    subject_add_room_id(subject, &room);
    VEC_EACH (stretch, report->history)
        json_array_append_new(
            history, json_pack("{sI sI sI}", "events", (json_int_t)stretch->events, "ts",
                               (json_int_t)stretch->ts, "width", (json_int_t)stretch->peak));
    VEC_EACH (vertex, report->extremities) {
        json_array_append_new(ids, event_name(subject, report, *vertex));
        json_array_append_new(ends, extremity_json(subject, report, *vertex));
    }
    VEC_EACH (split, report->splits)
        json_array_append_new(splits, json_pack("{so so s[oo]}", "fork",
                                                event_name(subject, report, split->fork), "merge",
                                                event_name(subject, report, split->merge), "sides",
                                                side_json(subject, &split->sides[0]),
                                                side_json(subject, &split->sides[1])));
    VEC_EACH (gap, report->gaps)
        json_array_append_new(gaps, json_pack("{so so}", "missing",
                                              event_name(subject, report, gap->missing), "child",
                                              event_name(subject, report, gap->child)));
    json_t *json =
        json_pack("{so sI sI sI sI sI so so so so so so}", "room_id", take_text(&room), "events",
                  (json_int_t)report->counts.events, "width", (json_int_t)report->counts.width,
                  "forks", (json_int_t)report->counts.forks, "greatest_width",
                  (json_int_t)report->peak, "dummies_needed", (json_int_t)report->dummies_needed,
                  "extremities", ids, "extremity_details", ends, "forkers",
                  with_tallies(json_object(), subject, &report->forkers), "splits", splits, "gaps",
                  gaps, "history", history);
    return set_aside_add_json(json, subject.dump, &report->outline->dag);
}
