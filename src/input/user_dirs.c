#include "src/input/user_dirs.h"

#include "src/base/limits.h"
#include "src/base/text.h"
#include "src/input/path.h"
#include "src/input/text_file.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define DOWNLOADS "XDG_DOWNLOAD_DIR"

/* Skips the blanks around it, too. */
static bool skip(const char **at, const char *word)
{
    *at += strspn(*at, " \t");
    if (!text_starts_with(*at, word))
        return false;
    *at += strlen(word);
    *at += strspn(*at, " \t");
    return true;
}

/* Whether it has something that only a shell could work out. */
static bool needs_shell(struct span value)
{
    for (size_t at = 0; at < value.length; at++) {
        if (strchr("$`", value.bytes[at]))
            return true;
        at += value.bytes[at] == '\\';
    }
    return false;
}

/* Replaces the folder if the line names a usable one. */
static void read_line(struct buffer *folder, const char *at)
{
    static const char *const homes[] = {"$HOME", "${HOME}"};
    skip(&at, "export ");
    if (!skip(&at, DOWNLOADS) || !skip(&at, "="))
        return;
    struct buffer value = {0}, plain = {0};
    buffer_add(&value, at, path_add_unquoted(&plain, span_of(at)).word_length);
    const size_t quote = *at == '"' || *at == '\'';
    for (size_t i = 0; i < COUNT_OF(homes); i++)
        if (text_starts_with(buffer_text(&value) + quote, homes[i]))
            buffer_splice(&value, quote, strlen(homes[i]), span_of("~"));
    buffer_truncate(&plain, 0);
    const bool is_whole = !path_add_unquoted(&plain, buffer_span(&value)).open;
    const char *path = buffer_text(&plain);
    if (is_whole && !needs_shell(buffer_span(&value)) &&
        (*path == '/' || text_starts_with(path, "~/") || strcmp(path, "~") == 0))
        buffer_splice(folder, 0, folder->length, span_of(path));
    buffer_free(&value);
    buffer_free(&plain);
}

static void read_file(struct buffer *folder)
{
    const char *config = getenv("XDG_CONFIG_HOME");
    struct buffer path = {0};
    struct error ignored;
    struct stat status;
    path_add_expanded(&path, config && *config == '/' ? config : "~/.config");
    buffer_add_text(&path, "/user-dirs.dirs");
    struct text_file *file = stat(path.bytes, &status) == 0 && S_ISREG(status.st_mode)
                                 ? text_file_open(path.bytes, &ignored)
                                 : NULL;
    for (struct span line;
         file && text_file_line(file, MAX_SMALL_FILE_BYTES, &line, &ignored) == READ_MORE;) {
        char *text = copy_bytes(line.bytes, line.length);
        read_line(folder, text);
        free(text);
    }
    text_file_close(file);
    buffer_free(&path);
}

void user_dirs_add_downloads(struct buffer *out)
{
    const char *given = getenv(DOWNLOADS);
    struct buffer folder = {0};
    if (given && *given == '/')
        buffer_add_text(&folder, given);
    else
        read_file(&folder);
    path_add_expanded(out, folder.length > 0 ? folder.bytes : "~/Downloads");
    buffer_free(&folder);
}
