#include "net/relay/metrics.h"

static void add(struct buffer *body, const char *name, const char *help, uint64_t value)
{
    buffer_printf(body, "# HELP megchat_%s %s\n# TYPE megchat_%s %s\nmegchat_%s %llu\n", name, help,
                  name, strstr(name, "_total") ? "counter" : "gauge", name,
                  (unsigned long long)value);
}

bool metrics_serve_page(struct syncer *syncer, const char *name, struct buffer *body)
{
    if (strcmp(name, "healthz") == 0)
        buffer_add_text(body, "ok\n");
    if (strcmp(name, "metrics") != 0)
        return body->length > 0;
    const struct syncer_totals totals = syncer_totals(syncer);
    add(body, "connections", "Open connections.", totals.sessions);
    add(body, "open_rooms", "Rooms in memory.", totals.rooms);
    add(body, "open_room_events", "Events of the rooms in memory.", totals.events);
    add(body, "pending_events", "Events that wait for a parent.", totals.pending);
    add(body, "width_max", "Forward extremities of the widest room in memory.", totals.widest);
    add(body, "width_all_rooms", "Forward extremities of all rooms in memory.", totals.total_width);
    add(body, "events_stored_total", "Events taken from connections.", totals.stored);
    add(body, "events_refused_total", "Events refused.", totals.refused);
    add(body, "events_sent_total", "Events sent to connections.", totals.sent);
    add(body, "denials_total", "Requests for a room that were denied.", totals.denied);
    add(body, "received_bytes_total", "Bytes of frames received.", totals.bytes_in);
    add(body, "sent_bytes_total", "Bytes of frames sent.", totals.bytes_out);
    return true;
}
