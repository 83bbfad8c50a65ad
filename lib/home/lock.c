/* The calls of meg.h about a home's passphrase. */
#include "data/files/home_lock.h"
#include "lib/handle/door.h"
#include "lib/handle/result.h"
#include "src/input/text_file.h"
#include "src/system/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ; // NOLINT(readability-redundant-declaration): only glibc declares it

/* It keeps the terminal and standard error, where `pass` and its kin ask and complain. */
static int start_shell(const char *command, int output, pid_t *child)
{
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    /* A script's input is for megchat. */
    if (!isatty(STDIN_FILENO))
        posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    const int failure = posix_spawn(child, "/bin/sh", &files, &attributes,
                                    (char *const[]){"sh", "-c", (char *)command, NULL}, environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return failure;
}

static bool run_command(const char *command, struct buffer *passphrase, struct error *error)
{
    int ends[2];
    pid_t child;
    if (!system_pipe(ends, true))
        return FAIL_ERRNO(error, "cannot run passphrase_command");
    const int failure = start_shell(command, ends[1], &child);
    close(ends[1]);
    if (failure) {
        close(ends[0]);
        return FAIL(error, "cannot run passphrase_command: %s", strerror(failure));
    }
    struct text_file *output = text_file_adopt(ends[0], "the output of passphrase_command");
    const bool ok = text_file_take_first_line(output, MAX_PASSPHRASE_BYTES, passphrase, error);
    SYSTEM_RETRY(waitpid(child, NULL, 0));
    return ok && (passphrase->length > 0 || FAIL(error, "passphrase_command gave no passphrase"));
}

static bool open_by_command(struct meg *meg)
{
    struct buffer passphrase = {0};
    if (!*meg->home.settings.passphrase_command)
        return FAIL_AS(ERROR_LOCKED, &meg->problem, "%s is locked by a passphrase", meg_home(meg));
    bool ok = run_command(meg->home.settings.passphrase_command, &passphrase, &meg->problem);
    if (ok && !home_lock_open(&meg->home, passphrase.bytes, &meg->problem))
        ok = FAIL_AT(&meg->problem, "passphrase_command");
    if (!ok)
        meg->problem.code = ERROR_OTHER;
    buffer_wipe(&passphrase);
    return ok;
}

enum meg_code meg_unlock(struct meg *meg, const char *passphrase)
{
    struct error problem;
    door_enter(meg);
    if (!meg->home.rooms)
        return door_leave(meg, FAIL_AS(ERROR_INVALID, &meg->problem, "no home is open"));
    if (!(passphrase ? home_lock_open(&meg->home, passphrase, &meg->problem)
                     : open_by_command(meg)))
        return door_leave(meg, false);
    if (meg->replica)
        return door_leave(meg, true);
    if (!home_lock_mend(&meg->home, &problem))
        client_remark(meg, "warning: %s", problem.message);
    return door_leave(meg, client_start(meg, &meg->problem));
}

bool meg_has_passphrase(const struct meg *meg)
{
    return meg->home.format.is_locked;
}

enum meg_code meg_set_passphrase(struct meg *meg, const char *passphrase)
{
    string_list strangers = {0};
    door_enter(meg);
    late_write_finish(&meg->late_text);
    if (!passphrase)
        return door_leave(meg, home_lock_remove(&meg->home, &meg->problem));
    const bool ok = home_lock_set(&meg->home, passphrase, &meg->problem);
    if (ok)
        home_lock_add_strangers(&meg->home, &strangers);
    VEC_EACH (name, strangers)
        client_remark(meg, "warning: %s in the home is not megchat's, and stays in the clear",
                      *name);
    string_list_free(&strangers);
    return door_leave(meg, ok);
}

enum meg_code meg_ticket(struct meg *meg, char **ticket)
{
    struct buffer text = {0};
    door_enter(meg);
    if (meg->home.ticket)
        home_format_add_ticket(meg->home.ticket, &text);
    *ticket = text.bytes ? result_of_text(text.bytes) : NULL;
    buffer_wipe(&text);
    return door_leave(meg, *ticket || FAIL(&meg->problem, "this home has no passphrase"));
}
