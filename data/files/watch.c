#include "data/files/watch.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/buffer.h"
#include "src/base/hash.h"
#include "src/base/logger.h"
#include "src/system/changes.h"
#include "src/system/files.h"

struct watch {
    int changes;
    char *path;
    /* For polling: a hash of each file's name, size and time, at the last look. */
    struct map seen;
};

static void add_name(void *names, const char *name)
{
    string_list_add(names, name);
}

static void look(struct watch *watch, string_list *names)
{
    DIR *folder = opendir(watch->path);
    struct map seen = {0};
    struct stat status;
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        if (fstatat(dirfd(folder), entry->d_name, &status, 0) != 0)
            continue;
        struct buffer state = {0};
        uint8_t key[KEY_BYTES];
        buffer_printf(&state, "%s/%lld %lld.%ld %llu", entry->d_name, (long long)status.st_size,
                      (long long)status.st_mtime, system_modified_at(&status).tv_nsec,
                      (unsigned long long)status.st_ino);
        hash_bytes(key, state.bytes, state.length);
        buffer_free(&state);
        map_set(&seen, key, watch);
        if (names && !map_get(&watch->seen, key))
            VEC_PUSH(*names, copy_string(entry->d_name));
    }
    closedir(folder);
    map_free(&watch->seen);
    watch->seen = seen;
}

struct watch *watch_new(const char *path)
{
    struct watch *watch = NEW(struct watch);
    watch->path = copy_string(path);
    watch->changes = system_watch_folder(path);
    if (watch->changes >= 0)
        return watch;
    if (errno != ENOSYS)
        logger_write(LEVEL_INFO, "inotify's limits are used up, so %s is polled", path);
    look(watch, NULL);
    return watch;
}

void watch_free(struct watch *watch)
{
    if (watch->changes >= 0)
        close(watch->changes);
    map_free(&watch->seen);
    free(watch->path);
    free(watch);
}

int watch_descriptor(const struct watch *watch)
{
    return watch->changes;
}

bool watch_read(struct watch *watch, string_list *names)
{
    if (watch->changes >= 0)
        return system_read_changes(watch->changes, add_name, names);
    look(watch, names);
    return true;
}
