#include "data/files/watch.h"

#include <dirent.h>
#include <stdalign.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include "src/base/buffer.h"
#include "src/base/hash.h"
#include "src/base/logger.h"

struct watch {
    int inotify;
    char *path;
    /* For polling: a hash of each file's name, size and time, at the last look. */
    struct map seen;
};

static bool read_events(int watch, string_list *names)
{
    alignas(struct inotify_event) char bytes[16384];
    const ssize_t length = read(watch, bytes, sizeof bytes);
    bool complete = true;
    for (ssize_t at = 0; at < length;) {
        const struct inotify_event *event = (const struct inotify_event *)(bytes + at);
        complete &= !(event->mask & IN_Q_OVERFLOW);
        if (event->len > 0)
            string_list_add(names, event->name);
        at += (ssize_t)(sizeof *event + event->len);
    }
    return complete;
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
                      (long long)status.st_mtime, status.st_mtim.tv_nsec,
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
    *watch = (struct watch){.inotify = inotify_init1(IN_NONBLOCK | IN_CLOEXEC),
                            .path = copy_string(path)};
    if (watch->inotify >= 0 &&
        inotify_add_watch(watch->inotify, path, IN_MODIFY | IN_MOVED_TO) >= 0)
        return watch;
    logger_write(LEVEL_INFO, "inotify's limits are used up, so %s is polled", path);
    if (watch->inotify >= 0)
        close(watch->inotify);
    watch->inotify = -1;
    look(watch, NULL);
    return watch;
}

void watch_free(struct watch *watch)
{
    if (watch->inotify >= 0)
        close(watch->inotify);
    map_free(&watch->seen);
    free(watch->path);
    free(watch);
}

int watch_descriptor(const struct watch *watch)
{
    return watch->inotify;
}

bool watch_read(struct watch *watch, string_list *names)
{
    if (watch->inotify >= 0)
        return read_events(watch->inotify, names);
    look(watch, names);
    return true;
}
