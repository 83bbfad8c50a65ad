#include "ui/terminal/spawn.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <unistd.h>

bool spawn(char *const *words, int input, int output, struct error *error)
{
    const int streams[] = {input, output, -1};
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSID);
    posix_spawn_file_actions_init(&files);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (streams[fd] >= 0)
            posix_spawn_file_actions_adddup2(&files, streams[fd], fd);
        else
            posix_spawn_file_actions_addopen(&files, fd, "/dev/null", O_RDWR, 0);
    }
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    /* libev's default loop reaps the child. */
    const int failure = posix_spawnp(&(pid_t){0}, words[0], &files, &attributes, words, environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    if (failure)
        return FAIL(error, "cannot run %s: %s", words[0],
                    failure == ENOENT ? "it is not installed" : strerror(failure));
    return true;
}

bool spawn_opener(const char *target, struct error *error)
{
    return spawn((char *const[]){"xdg-open", (char *)target, NULL}, -1, -1, error);
}
