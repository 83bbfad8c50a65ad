#include "data/files/watch.h"

#include <stdalign.h>
#include <sys/inotify.h>
#include <unistd.h>

int watch_open(const char *path, struct error *error)
{
    const int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (watch >= 0 && inotify_add_watch(watch, path, IN_MODIFY | IN_MOVED_TO) >= 0)
        return watch;
    error_set_errno(error, "cannot watch %s", path);
    if (watch >= 0)
        close(watch);
    return -1;
}

bool watch_read(int watch, string_list *names)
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
