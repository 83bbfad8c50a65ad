/* What the program does to its own process, which a library must leave alone. */
#include "data/files/snapshot.h"
#include "ui/cli/cli.h"

#include <fcntl.h>
#include <locale.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

static void choose_locale(void)
{
    /* With no locale at all, as in a bare container, a terminal almost surely speaks UTF-8. */
    const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    bool is_set = false;
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *value = getenv(names[i]);
        is_set |= value && *value;
    }
    if (!is_set || !setlocale(LC_CTYPE, ""))
        setlocale(LC_CTYPE, "C.UTF-8");
}

/* Else the next file to be opened, a log perhaps, would get what is printed. Each is opened the
 * wrong way round, so that using it still fails. */
static void occupy_closed_streams(void)
{
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0)
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

void prepare_process(void)
{
    occupy_closed_streams();
    memory_tune();
    snapshot_allow_leases();
    choose_locale();
    json_object_seed(0);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    /* Nobody asks how a child has ended, so none need stay as a zombie. */
    signal(SIGCHLD, SIG_IGN);
}
