#include "ui/terminal/notify.h"

#include "src/base/text.h"
#include "ui/text/words.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/file.h>
#include <unistd.h>

static bool run(const char *command, const char *text, struct error *error)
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

bool notify_mention(const char *command, struct store *store, uint32_t node, struct error *error)
{
    struct buffer text = {0};
    /* The bracket keeps the text from passing for an option. */
    buffer_add_text(&text, "[");
    text_add_visible(&text, span_of(store_title(store)), false);
    buffer_add_text(&text, "] ");
    words_add_user(&text, store, graph_node(store_graph(store), node)->author);
    buffer_add_text(&text, ": ");
    words_add_event(&text, store, node);
    const bool ok = run(command, text.bytes, error);
    buffer_free(&text);
    return ok;
}

/* The claim is a shared lock on the home's folder. */
static int open_folder(const struct home *home)
{
    return open(home->folder->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

int notify_claim(const struct home *home)
{
    const int folder = open_folder(home);
    if (folder >= 0)
        flock(folder, LOCK_SH);
    return folder;
}

bool notify_is_claimed(const struct home *home)
{
    const int folder = open_folder(home);
    if (folder < 0)
        return false;
    const bool is_claimed = flock(folder, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    close(folder);
    return is_claimed;
}
