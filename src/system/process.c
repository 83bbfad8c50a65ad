#include "src/system/process.h"

#include "src/system/descriptors.h"

#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#if defined HAVE_PRCTL
#include <sys/prctl.h>
#elif defined HAVE_PROCCTL
#include <sys/procctl.h>
#endif

uint32_t system_core_count(void)
{
#ifdef HAVE_SCHED_GETAFFINITY
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (uint32_t)CPU_COUNT(&cores) : 1;
#else
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    return cores > 0 ? (uint32_t)cores : 1;
#endif
}

clockid_t system_steady_clock(void)
{
#ifdef HAVE_CLOCK_BOOTTIME
    return CLOCK_BOOTTIME;
#else
    return CLOCK_MONOTONIC;
#endif
}

void system_own_current_folder(void)
{
#ifdef HAVE_UNSHARE
    unshare(CLONE_FS);
#endif
}

void system_forbid_dumps(void)
{
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
#ifdef HAVE_PRCTL
    prctl(PR_SET_DUMPABLE, 0);
#endif
}

void system_end_with_parent(void)
{
#if defined HAVE_PRCTL
    prctl(PR_SET_PDEATHSIG, SIGTERM);
#elif defined HAVE_PROCCTL
    procctl(P_PID, 0, PROC_PDEATHSIG_CTL, &(int){SIGTERM});
#endif
}

#ifdef HAVE_SPAWN_EXTENSIONS
int system_spawn(char *const *words, int input, int output)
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
    const int failure = posix_spawnp(&(pid_t){0}, words[0], &files, &attributes, words, environ);
    posix_spawn_file_actions_destroy(&files);
    posix_spawnattr_destroy(&attributes);
    return failure;
}
#else
/* If it cannot, it writes the errno to `report`. Otherwise exec closes that. */
static _Noreturn void become(char *const *words, int input, int output, int report)
{
    enum { REPORT = STDERR_FILENO + 1 };
    const int streams[] = {input, output, -1, report};
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    setsid();
    for (int fd = STDIN_FILENO; fd <= REPORT; fd++)
        dup2(streams[fd] >= 0 ? streams[fd] : open("/dev/null", O_RDWR), fd);
    fcntl(REPORT, F_SETFD, FD_CLOEXEC);
    system_close_from(REPORT + 1);
    execvp(words[0], words);
    const int failure = errno;
    _exit(write(REPORT, &failure, sizeof failure) < 0 ? EXIT_FAILURE : EXIT_SUCCESS);
}

int system_spawn(char *const *words, int input, int output)
{
    int report[2];
    if (!system_pipe(report, true))
        return errno;
    const pid_t child = fork();
    if (child == 0)
        become(words, input, output, report[1]);
    int failure = child < 0 ? errno : 0;
    close(report[1]);
    if (SYSTEM_RETRY(read(report[0], &failure, sizeof failure)) > 0)
        waitpid(child, NULL, 0);
    close(report[0]);
    return failure;
}
#endif
