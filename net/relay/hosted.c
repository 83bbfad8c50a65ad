#include "net/relay/hosted.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "data/files/folder.h"
#include "data/replica/room_files.h"

enum { BLOCK_BYTES = 512 };

struct path {
    char text[PATH_MAX];
};

static struct path path_of(const struct disk *folder, const char *prefix, const char *name)
{
    struct path path;
    snprintf(path.text, sizeof path.text, "%s/%s%s", folder->path, prefix, name);
    return path;
}

static struct path drop_mark(const struct home *home, const struct room_id *room)
{
    return path_of(home->folder, DROPPED_FOLDER "/", room_file(room, "").name);
}

static struct path log_path(const struct home *home, const struct room_id *room)
{
    return path_of(home->rooms, "", room_file(room, LOG_ENDING).name);
}

/* What the file takes on the disk, so that many small rooms count for what they cost. */
static uint64_t size_of(const struct home *home, const char *name)
{
    struct stat status;
    if (name[0] == '.' || stat(path_of(home->rooms, "", name).text, &status) != 0)
        return 0;
    return (uint64_t)status.st_blocks * BLOCK_BYTES;
}

static uint64_t take_sizes(const struct home *home, string_list *names)
{
    uint64_t bytes = 0;
    VEC_EACH (name, *names)
        bytes += size_of(home, *name);
    string_list_free(names);
    return bytes;
}

uint64_t hosted_total_bytes(const struct home *home)
{
    string_list names = {0};
    home->rooms->list(home->rooms, &names);
    return take_sizes(home, &names);
}

bool hosted_list(const struct home *home, struct replica *replica, hosted_room_list *rooms,
                 struct error *error)
{
    room_id_list ids = {0}, dropped = {0};
    const bool ok =
        replica_list(replica, &ids, error) && hosted_list_dropped(home, &dropped, error);
    VEC_EACH (id, ids) {
        string_list names = {0};
        struct stat status;
        if (hosted_is_dropped(home, id) || stat(log_path(home, id).text, &status) != 0)
            continue;
        replica_add_file_names(replica, id, &names);
        VEC_PUSH(*rooms, {*id, take_sizes(home, &names), (int64_t)status.st_mtime * 1000, false});
    }
    VEC_EACH (id, dropped) {
        struct stat status;
        if (stat(drop_mark(home, id).text, &status) == 0)
            VEC_PUSH(*rooms, {*id, 0, (int64_t)status.st_mtime * 1000, true});
    }
    VEC_FREE(ids);
    VEC_FREE(dropped);
    return ok;
}

void hosted_note_use(const struct home *home, const struct room_id *room)
{
    utimensat(AT_FDCWD, log_path(home, room).text, NULL, 0);
}

bool hosted_is_dropped(const struct home *home, const struct room_id *room)
{
    return access(drop_mark(home, room).text, F_OK) == 0;
}

/* A running relay's watch sees a file that is moved into place. */
bool hosted_set_dropped(const struct home *home, const struct room_id *room, bool is_dropped,
                        struct error *error)
{
    if (!is_dropped) {
        if (unlink(drop_mark(home, room).text) != 0 && errno != ENOENT)
            return FAIL_ERRNO(error, "cannot remove %s", drop_mark(home, room).text);
        return true;
    }
    struct disk *folder = folder_open(path_of(home->folder, DROPPED_FOLDER, "").text, error);
    const bool ok = folder && disk_replace(folder, room_file(room, "").name, span_of(""), error);
    folder_close(folder);
    return ok;
}

bool hosted_list_dropped(const struct home *home, room_id_list *rooms, struct error *error)
{
    string_list names = {0};
    struct room_id id;
    struct disk *folder = folder_open(path_of(home->folder, DROPPED_FOLDER, "").text, error);
    if (!folder)
        return false;
    bool ok = folder->list(folder, &names);
    if (!ok)
        ok = DISK_FAIL(error, folder, "list", "");
    VEC_EACH (name, names)
        if (room_of_file(*name, "", &id))
            VEC_PUSH(*rooms, id);
    string_list_free(&names);
    folder_close(folder);
    return ok;
}
