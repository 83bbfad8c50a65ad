#include "src/system/changes.h"

#include <errno.h>

#ifdef HAVE_INOTIFY
#include <stdalign.h>
#include <sys/inotify.h>
#include <unistd.h>

int system_watch_folder(const char *path)
{
    const int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (watch < 0 || inotify_add_watch(watch, path, IN_MODIFY | IN_MOVED_TO) >= 0)
        return watch;
    close(watch);
    return -1;
}

bool system_read_changes(int watch, void (*tell)(void *context, const char *name), void *context)
{
    alignas(struct inotify_event) char bytes[16384];
    const ssize_t length = read(watch, bytes, sizeof bytes);
    bool is_complete = true;
    for (ssize_t at = 0; at < length;) {
        const struct inotify_event *event = (const struct inotify_event *)(bytes + at);
        is_complete &= !(event->mask & IN_Q_OVERFLOW);
        if (event->len > 0)
            tell(context, event->name);
        at += (ssize_t)(sizeof *event + event->len);
    }
    return is_complete;
}
#else
int system_watch_folder(const char *path)
{
    (void)path;
    errno = ENOSYS;
    return -1;
}

bool system_read_changes(int watch, void (*tell)(void *context, const char *name), void *context)
{
    (void)watch, (void)tell, (void)context;
    return false;
}
#endif
