/* Commands about single messages, and about the stored events. */
#include "data/replica/import.h"
#include "data/replica/messages.h"
#include "data/replica/repair.h"
#include "data/replica/space.h"
#include "lib/notices.h"
#include "src/base/text.h"
#include "ui/commands/chat.h"

#include <errno.h>

static bool report(struct invocation *call, bool ok, const struct event_id *written)
{
    if (ok)
        say(call->out, "%s", event_id_text(written).text);
    return wrote(call, ok);
}

bool run_edit(struct invocation *call)
{
    struct event_id written;
    return report(
        call, message_edit(call->store, &call->event, argument(call, 0), &written, &call->error),
        &written);
}

bool run_delete(struct invocation *call)
{
    struct event_id written;
    return report(call, message_delete(call->store, &call->event, &written, &call->error),
                  &written);
}

bool run_react(struct invocation *call)
{
    struct event_id written;
    return report(
        call, message_react(call->store, &call->event, argument(call, 0), &written, &call->error),
        &written);
}

bool run_export(struct invocation *call)
{
    const char *path = argument(call, 0);
    FILE *file = path ? fopen(path, "wxe") : call->out;
    if (!file && errno == EEXIST)
        return FAIL(&call->error, "%s exists, and export overwrites nothing: name a new file",
                    path);
    if (!file)
        return FAIL_ERRNO(&call->error, "cannot create %s", path);
    struct graph *graph = store_graph(call->store);
    const index_list *order = graph_timeline(graph);
    struct buffer line = {0};
    uint32_t lost = 0;
    VEC_EACH (node, *order) {
        buffer_truncate(&line, 0);
        if (graph_node(graph, *node)->retired)
            continue;
        if (store_add_line(call->store, *node, &line))
            fprintf(file, "%s\n", line.bytes);
        else
            lost++;
    }
    buffer_free(&line);
    if (path && (ferror(file) | fclose(file)))
        return FAIL_ERRNO(&call->error, "cannot write %s", path);
    if (store_space(call->store)->file_bytes > 0)
        say(call->err, "megchat: note: an export has the messages of attached files, and not the "
                       "files. save writes those, and a copy of the home has them");
    if (lost > 0)
        return FAIL(&call->error, "the export lacks %u damaged event%s: run verify, then sync",
                    lost, text_plural(lost));
    return true;
}

static void warn(void *call, const char *problem)
{
    say(((struct invocation *)call)->err, "megchat: %s", problem);
}

static void tell_of_room(void *call, struct store *store)
{
    notices_print(store, ((struct invocation *)call)->err);
}

bool run_import(struct invocation *call)
{
    struct text_file *file = text_file_open(argument(call, 0), &call->error);
    struct import_report report = {.tell = warn, .finish_room = tell_of_room, .context = call};
    if (!file || !import_events(call->client->replica, file, &report, &call->error))
        return false;
    say(call->out,
        "%llu imported, %llu already known, %llu void, %llu refused, %llu lacking a parent",
        (unsigned long long)report.stored, (unsigned long long)report.known,
        (unsigned long long)report.voided, (unsigned long long)report.refused,
        (unsigned long long)report.waiting);
    call->error.message[0] = '\0';
    return report.refused + report.waiting == 0;
}

bool run_verify(struct invocation *call)
{
    struct replica *replica = call->client->replica;
    struct damage_report report = {.tell = warn, .context = call};
    room_id_list rooms = {0};
    bool ok = replica_list(replica, &rooms, &call->error);
    for (uint32_t i = 0; ok && i < rooms.count; i++) {
        const bool was_open = replica_find(replica, &rooms.at[i]) != NULL;
        struct store *store = replica_open(replica, &rooms.at[i], &call->error);
        ok = store && repair_verify(replica, store, &report, &call->error);
        if (store && !was_open)
            replica_close(replica, store);
    }
    if (ok) {
        say(call->out, "%llu events in %u room%s: %s", (unsigned long long)report.events,
            rooms.count, text_plural(rooms.count), report.damages ? "damage found" : "all sound");
        call->error.message[0] = '\0';
    }
    VEC_FREE(rooms);
    return ok && report.damages == 0;
}
