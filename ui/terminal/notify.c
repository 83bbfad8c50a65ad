#include "ui/terminal/notify.h"

#include "lib/words.h"
#include "src/base/text.h"
#include "ui/terminal/spawn.h"

#include <errno.h>
#include <fcntl.h>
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

    bool ok = true;
    if (count > 0 && !spawn(arguments, -1, -1, error))
        ok = FAIL_AT(error, "notify_command");
    free(arguments);
    free(words);
    return ok;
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
