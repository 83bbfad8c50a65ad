#include "data/replica/space.h"

#include "data/files/blob.h"
#include "src/base/limits.h"
#include "src/room/aftermath.h"

#include <stdlib.h>
#include <sys/param.h>

static uint64_t stamp_of(const struct loaded_room *loaded)
{
    return ((uint64_t)loaded->generation << 32) + room_removal_count(loaded->room) +
           room_reshapes(loaded->room);
}

static uint32_t author_of(const struct room *room, uint32_t node)
{
    return graph_node(room_graph(room), node)->author;
}

bool space_keeps_file(const struct loaded_room *loaded, uint32_t node)
{
    const enum deletion deletion = room_deletion(loaded->room, node);
    if (author_of(loaded->room, node) == keyring_user(loaded->keyring))
        return deletion != DELETION_ERASED;
    return deletion == DELETION_NONE && timeline_shows(loaded->timeline, node);
}

void space_sweep_files(struct space *space, const struct loaded_room *loaded, struct disk *disk,
                       const json_t *files)
{
    const struct room *room = loaded->room;
    const uint64_t stamp = stamp_of(loaded) + room_redaction_count(room);
    const char *name;
    const json_t *size;
    if (space->files_stamp == stamp)
        return;
    space->files_stamp = stamp;
    space->file_bytes = space->removed_file_bytes = 0;
    json_object_foreach ((json_t *)files, name, size) {
        struct event_id id;
        const uint32_t node =
            event_id_parse(span_of(name), &id) ? graph_lookup(room_graph(room), &id) : NONE;
        if (node == NONE)
            continue;
        if (!space_keeps_file(loaded, node)) {
            blob_remove(disk, &id);
            continue;
        }
        space->file_bytes += (uint64_t)json_integer_value(size);
        if (aftermath_is_removed(room, author_of(room, node)))
            space->removed_file_bytes += (uint64_t)json_integer_value(size);
    }
}

static uint64_t count_removed_lines(const struct history *history)
{
    const struct room *room = history_loaded(history)->room;
    bool *is_removed = allocate(room_user_count(room), sizeof(bool));
    uint64_t bytes = 0;
    for (uint32_t user = 0; user < room_user_count(room); user++)
        is_removed[user] = aftermath_is_removed(room, user);
    for (uint32_t node = 0; node < graph_size(room_graph(room)); node++)
        if (room_kind(room, node) != KIND_LOST && is_removed[author_of(room, node)])
            bytes += event_log_line_bytes(history_log(history), node);
    free(is_removed);
    return bytes;
}

uint64_t space_used(struct space *space, const struct history *history, uint64_t quota,
                    uint64_t file_bytes, uint64_t removed_file_bytes)
{
    const struct loaded_room *loaded = history_loaded(history);
    const uint64_t held = log_size(event_log_file(history_log(history))) -
                          event_log_padding(history_log(history)) + file_bytes;
    if (space->log_stamp != stamp_of(loaded))
        space->removed_log_bytes =
            room_removal_count(loaded->room) > 0 ? count_removed_lines(history) : 0;
    space->log_stamp = stamp_of(loaded);
    const uint64_t removed = MIN(space->removed_log_bytes + removed_file_bytes, held);
    return held - (removed / MAX_FORGIVEN_QUOTAS < quota ? removed : quota * MAX_FORGIVEN_QUOTAS);
}
