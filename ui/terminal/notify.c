#include "ui/terminal/notify.h"

#include "src/base/memory.h"

#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <unistd.h>

bool notify_run(const char *command, const char *text, struct error *error)
{
    char *words = copy_string(command), *rest = NULL;
    char **arguments = allocate(strlen(command) + 2, sizeof *arguments);
    size_t count = 0;
    for (char *word = strtok_r(words, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest))
        arguments[count++] = word;
    arguments[count] = (char *)text;

    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
    posix_spawn_file_actions_init(&files);
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        posix_spawn_file_actions_addopen(&files, fd, "/dev/null", O_RDWR, 0);
    posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
    /* libev's default loop reaps the child. */
    const int failure =
        count > 0 ? posix_spawnp(&(pid_t){0}, arguments[0], &files, &attributes, arguments, environ)
                  : 0;
    if (failure)
        error_set(error, "cannot run notify_command %s: %s", arguments[0], strerror(failure));
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    free(arguments);
    free(words);
    return failure == 0;
}
