#include "ui/commands/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

static int ends[2] = {-1, -1};

static void note(int number)
{
    const int saved = errno;
    /* A full pipe has woken the loop already. */
    const ssize_t written = write(ends[1], &(uint8_t){(uint8_t)number}, 1);
    (void)written;
    errno = saved;
}

int signals_fd(void)
{
    if (ends[0] >= 0 || pipe(ends) != 0)
        return ends[0];
    for (int i = 0; i < 2; i++) {
        fcntl(ends[i], F_SETFD, FD_CLOEXEC);
        fcntl(ends[i], F_SETFL, O_NONBLOCK);
    }
    return ends[0];
}

void signals_catch(int number, bool is_caught)
{
    struct sigaction action = {.sa_flags = SA_RESTART};
    action.sa_handler = is_caught && signals_fd() >= 0 ? note : SIG_DFL;
    sigaction(number, &action, NULL);
}

int signals_take(void)
{
    uint8_t number;
    return ends[0] >= 0 && read(ends[0], &number, 1) == 1 ? number : 0;
}
