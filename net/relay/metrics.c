#include "net/relay/metrics.h"

static void add(struct buffer *body, const char *name, const char *help, uint64_t value)
{
    buffer_printf(body, "# HELP megchat_%s %s\n# TYPE megchat_%s %s\nmegchat_%s %llu\n", name, help,
                  name, strstr(name, "_total") ? "counter" : "gauge", name,
                  (unsigned long long)value);
}

static void add_metrics(const struct pages *pages, struct buffer *body)
{
    const struct syncer_totals totals = syncer_totals(pages->syncer);
    add(body, "ready", "Whether the relay can store.", !guard_trouble(pages->guard));
    add(body, "stored_bytes", "What counts towards the total quota.",
        guard_used_bytes(pages->guard));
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
    if (!pages->cluster)
        return;
    add(body, "unchecked_rooms", "Cached rooms that JetStream is not yet known to hold.",
        cluster_unchecked_rooms(pages->cluster));
    add(body, "nats_capacity_bytes", "What the NATS servers can hold, or 0 if they do not tell.",
        cluster_capacity(pages->cluster));
    add(body, "nats_requests_total", "Messages sent to NATS.", cluster_requests(pages->cluster));
}

enum page_status metrics_serve_page(void *context, const char *name, bool may_see_metrics,
                                    struct buffer *body)
{
    const struct pages *pages = context;
    const bool asks_if_ready = strcmp(name, "readyz") == 0;
    const char *trouble = asks_if_ready ? guard_trouble(pages->guard) : NULL;
    if (asks_if_ready || strcmp(name, "healthz") == 0)
        buffer_printf(body, "%s\n", trouble ? trouble : "ok");
    else if (strcmp(name, "metrics") == 0 && may_see_metrics)
        add_metrics(pages, body);
    else
        return PAGE_NOT_FOUND;
    return trouble ? PAGE_UNAVAILABLE : PAGE_OK;
}
