#include "src/input/handover.h"

#include "src/base/text.h"
#include "src/input/path.h"

#include <ctype.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define CAPTION_OPTION "--caption"
#define HOW_TO_WRITE "put " CAPTION_OPTION " between the files and the caption"

enum { MAX_WORDS_IN_NAME = 32, LONGEST_EXTENSION = 5 };

struct word {
    /* Without quotes. */
    char *text;
    /* What it names on disk, which may be nothing. */
    string_list paths;
    /* Where it starts in the caption's source. */
    size_t start;
    bool is_quoted, is_glob;
};
typedef VEC(struct word) word_list;

static void words_free(word_list *words)
{
    VEC_EACH (word, *words) {
        free(word->text);
        string_list_free(&word->paths);
    }
    VEC_FREE(*words);
}

/* Reading words */

static bool try_path(struct word *word, const char *text)
{
    struct buffer path = {0};
    path_add_local(&path, text);
    const char *found = access(text, F_OK) == 0 && text[0] != '~' ? text : buffer_text(&path);
    const bool exists = access(found, F_OK) == 0;
    if (exists) {
        string_list_add(&word->paths, found);
        word->text = copy_string(text);
    }
    buffer_free(&path);
    return exists;
}

/* As it stands, or else as a shell would read it. Only the last quote of a line may stay open. */
static bool try_spellings(struct word *word, struct span text, bool is_last)
{
    char *literal = copy_bytes(text.bytes, text.length);
    struct buffer plain = {0};
    const struct path_quoting quoting = path_add_unquoted(&plain, text);
    const bool is_one = quoting.has_quotes
                            ? quoting.word_length == text.length && (!quoting.open || is_last)
                            : quoting.has_escapes;
    bool exists = try_path(word, literal);
    if (!exists && is_one)
        exists = word->is_quoted = try_path(word, buffer_text(&plain));
    buffer_free(&plain);
    free(literal);
    return exists;
}

static void try_glob(struct word *word, struct span text)
{
    struct buffer pattern = {0}, home = {0};
    glob_t found = {0};
    const bool is_in_home = text.length > 1 && text_starts_with(text.bytes, "~/");
    if (is_in_home)
        path_add_expanded(&home, "~");
    path_add_escaped(&pattern, buffer_text(&home), 0);
    char quote = 0;
    for (size_t at = is_in_home; at < text.length; at++) {
        const char c = text.bytes[at];
        if (quote ? c == quote : c == '\'' || c == '"') {
            quote = (char)(quote ? 0 : c);
        } else if (quote) {
            path_add_escaped(&pattern, (const char[]){c, '\0'}, 0);
        } else {
            const size_t escaped = c == '\\' && at + 1 < text.length;
            word->is_glob |= strchr("*?[", c) != NULL;
            buffer_add(&pattern, text.bytes + at, 1 + escaped);
            at += escaped;
        }
    }
    if (word->is_glob && glob(pattern.bytes, 0, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++)
            VEC_PUSH(word->paths, copy_string(found.gl_pathv[i]));
    globfree(&found);
    buffer_free(&pattern);
    buffer_free(&home);
}

/* An apostrophe, as in "it's", quotes nothing. */
static size_t shell_word_length(const char *text)
{
    struct buffer plain = {0};
    const struct span line = {text, strcspn(text, "\r\n")};
    const struct path_quoting quoting = path_add_unquoted(&plain, line);
    const size_t before_quote = strcspn(text, "'\"");
    const bool is_apostrophe = (quoting.open && quoting.word_length == line.length) ||
                               (before_quote > 0 && before_quote < strcspn(text, PATH_BLANKS) &&
                                isalnum((uint8_t)text[before_quote - 1]));
    buffer_free(&plain);
    return is_apostrophe ? strcspn(text, PATH_BLANKS) : quoting.word_length;
}

/* A name may have spaces without quotes, so it is the longest run of words that names a file.
 * Returns how much of the text it took. */
static size_t take_word(struct word *word, const char *text, bool globs)
{
    size_t ends[MAX_WORDS_IN_NAME], count = 0;
    for (size_t at = 0; count < COUNT_OF(ends) && text[at] && !strchr("\r\n", text[at]);) {
        at += strcspn(text + at, PATH_BLANKS);
        ends[count++] = at;
        at += strspn(text + at, " \t");
    }
    while (count-- > 0) {
        const char *rest = text + ends[count];
        if (try_spellings(word, (struct span){text, ends[count]}, !rest[strspn(rest, PATH_BLANKS)]))
            return ends[count];
    }
    struct buffer plain = {0};
    const struct span one = {text, shell_word_length(text)};
    if (try_spellings(word, one, false))
        return one.length;
    word->is_quoted = path_add_unquoted(&plain, one).has_quotes;
    word->text = copy_string(buffer_text(&plain));
    buffer_free(&plain);
    if (globs)
        try_glob(word, one);
    return one.length;
}

/* What a word looks like */

/* Such as ".txt", or NULL. */
static const char *extension_of(const char *text)
{
    const char *dot = strrchr(text, '.');
    size_t length = 0;
    while (dot && isalnum((uint8_t)dot[length + 1]))
        length++;
    const bool is_one = length > 0 && length <= LONGEST_EXTENSION && !dot[length + 1] &&
                        isalpha((uint8_t)dot[1]) && dot > text && dot[-1] != '.';
    return is_one ? dot : NULL;
}

static bool is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

/* "and/or" and a URL have slashes too, but start with no folder. */
static bool is_written_as_path(const char *text)
{
    const char *slash = strchr(text, '/');
    if (!slash || !text[1] || text_starts_with(text, "/ "))
        return false;
    char *first = copy_bytes(text, (size_t)(slash - text));
    const bool is_so = !*first || strcmp(first, "~") == 0 || path_is_uri(text) || is_folder(first);
    free(first);
    return is_so;
}

static bool is_phrase(const struct word *word)
{
    return word->is_quoted && strpbrk(word->text, PATH_BLANKS);
}

/* "*wow*" and "why?" are words, whatever they match. */
static bool names_files(const struct word *word)
{
    if (word->is_glob)
        return word->paths.count > 0 && (strchr(word->text, '/') || extension_of(word->text));
    return word->paths.count > 0 && !is_folder(word->paths.at[0]);
}

/* A mistyped name does, too. Many a phrase ends as one does, so it must end as the first file. */
static bool looks_like_file(const struct word *word, const char *first_path)
{
    const char *extension = extension_of(word->text), *usual = extension_of(first_path);
    if (word->paths.count > 0 || is_written_as_path(word->text))
        return true;
    return extension && !strstr(word->text, "://") && !strchr(word->text, '@') &&
           (!is_phrase(word) || (usual && strcmp(extension, usual) == 0));
}

/* A desktop gives URIs, or whole paths that are quoted or come from one folder. */
static bool was_dropped(const struct word *word, const char *first_path)
{
    const char *slash = strrchr(word->text, '/');
    if (path_is_uri(word->text))
        return true;
    if (word->text[0] != '/' || !slash)
        return false;
    const size_t folder = (size_t)(slash + 1 - word->text);
    return word->is_quoted ||
           (strncmp(word->text, first_path, folder) == 0 && !strchr(first_path + folder, '/'));
}

/* Telling files from the caption */

/* The word that might belong to the other side, if the caption starts at `split`; or NULL. */
static const struct word *find_unclear(const word_list *words, uint32_t split,
                                       const char *first_path)
{
    const struct word *opening = &words->at[split];
    bool are_all_names = true;
    for (uint32_t i = 1; i < split; i++)
        if (!was_dropped(&words->at[i], first_path))
            return &words->at[i];
    if (is_written_as_path(opening->text))
        return opening;
    for (uint32_t i = split; i < words->count; i++) {
        const struct word *word = &words->at[i];
        if (path_is_uri(word->text) || (names_files(word) && is_written_as_path(word->text)))
            return word;
        are_all_names &= looks_like_file(word, first_path);
    }
    return are_all_names ? opening : NULL;
}

static bool add_paths(struct handover *handover, const struct word *word, struct error *error)
{
    VEC_EACH (path, word->paths)
        string_list_add(&handover->paths, *path);
    if (word->paths.count > 0)
        return true;
    if (word->is_glob)
        return FAIL(error, "no file matches %s", word->text);
    struct buffer path = {0};
    path_add_local(&path, word->text);
    if (path_is_uri(buffer_text(&path)))
        error_set(error, "%s is no file on this computer", word->text);
    else if (access(buffer_text(&path), F_OK) != 0)
        error_set_errno(error, "cannot read %s", buffer_text(&path));
    else
        error_set(error, "%s has only just appeared: try again", buffer_text(&path));
    buffer_free(&path);
    return false;
}

/* So that none is sent if a later one cannot be. */
static bool check_several(const string_list *paths, struct error *error)
{
    for (uint32_t i = 0; paths->count > 1 && i < paths->count; i++) {
        struct stat status;
        if (stat(paths->at[i], &status) != 0 || access(paths->at[i], R_OK) != 0)
            return FAIL_ERRNO(error, "nothing was sent: cannot read %s", paths->at[i]);
        if (!S_ISREG(status.st_mode))
            return FAIL(error, "nothing was sent: %s is %s", paths->at[i],
                        S_ISDIR(status.st_mode) ? "a folder" : "no ordinary file");
    }
    return true;
}

/* `source` is the text that the words start in. It is NULL if they are all meant as files. */
static bool sort_out(struct handover *handover, const word_list *words, const char *source,
                     struct error *error)
{
    if (words->count == 0)
        return FAIL(error, "name a file");
    uint32_t split = 0;
    for (; split < words->count && (split == 0 || !source || names_files(&words->at[split]));
         split++)
        if (!add_paths(handover, &words->at[split], error))
            return false;
    if (source && split < words->count) {
        const struct word *unclear = find_unclear(words, split, handover->paths.at[0]);
        if (unclear && unclear->paths.count == 0)
            return FAIL(error, "there is no file '%.200s': if it is text, " HOW_TO_WRITE,
                        unclear->text);
        if (unclear)
            return FAIL(error, "is '%.200s' to be sent, or text? To say which, " HOW_TO_WRITE,
                        unclear->text);
        if (source[words->at[split].start])
            handover->caption = copy_string(source + words->at[split].start);
    }
    if (split > 1 && strcmp(words->at[0].text, "-") == 0)
        return FAIL(error, "- is sent alone: if '%.200s' is text, " HOW_TO_WRITE,
                    words->at[1].text);
    return check_several(&handover->paths, error);
}

/* An argument may be a list of files, one a line. */
static void add_argument(word_list *words, const char *argument, size_t start)
{
    struct word whole = {.start = start, .is_quoted = strpbrk(argument, PATH_BLANKS) != NULL};
    struct span rest = span_of(argument);
    const uint32_t before = words->count;
    if (before == 0 && strcmp(argument, "-") == 0)
        string_list_add(&whole.paths, "-");
    const bool exists = whole.paths.count > 0 || try_path(&whole, argument);
    while (!exists && rest.length > 0) {
        const struct span line = text_trim(span_take_line(&rest));
        if (line.length == 0)
            continue;
        struct word word = {.start = start + (size_t)(line.bytes - argument)};
        if (!try_spellings(&word, line, false) && words->count == before)
            break;
        if (!word.text)
            word.text = copy_bytes(line.bytes, line.length);
        VEC_PUSH(*words, word);
    }
    if (words->count > before)
        return;
    if (!whole.text)
        whole.text = copy_string(argument);
    VEC_PUSH(*words, whole);
}

bool handover_read_words(struct handover *handover, const char *const *words, const char *rest,
                         const char *caption, struct error *error)
{
    struct buffer source = {0};
    word_list read = {0};
    for (; *words; words++) {
        buffer_add_text(&source, source.length > 0 ? " " : "");
        add_argument(&read, *words, source.length);
        buffer_add_text(&source, *words);
    }
    size_t at = source.length;
    if (rest)
        buffer_printf(&source, " %s", rest);
    while ((at += strspn(buffer_text(&source) + at, PATH_BLANKS)) < source.length) {
        struct word word = {.start = at};
        at += take_word(&word, source.bytes + at, false);
        VEC_PUSH(read, word);
    }
    handover->caption = caption && *caption ? copy_string(caption) : NULL;
    const bool ok = sort_out(handover, &read, caption ? NULL : buffer_text(&source), error);
    words_free(&read);
    buffer_wipe(&source);
    return ok;
}

/* NULL if it is empty. Quotes around all of it are the habit of a shell. */
static char *stated_caption(const char *rest)
{
    struct span text = text_trim(span_of(rest + (*rest == '=')));
    if (text.length >= 2 && strchr("'\"", text.bytes[0]) &&
        strchr(text.bytes + 1, text.bytes[0]) == text.bytes + text.length - 1)
        text = (struct span){text.bytes + 1, text.length - 2};
    return text.length > 0 ? copy_bytes(text.bytes, text.length) : NULL;
}

bool handover_read_line(struct handover *handover, const char *line, struct error *error)
{
    const struct span trimmed = text_trim(span_of(line));
    char *source = copy_bytes(trimmed.bytes, trimmed.length);
    word_list words = {0};
    bool is_stated = false;
    for (const char *at = source; *(at += strspn(at, PATH_BLANKS));) {
        is_stated = text_starts_with(at, CAPTION_OPTION) &&
                    strchr(PATH_BLANKS "=", at[strlen(CAPTION_OPTION)]);
        if (is_stated) {
            handover->caption = stated_caption(at + strlen(CAPTION_OPTION));
            break;
        }
        struct word word = {.start = (size_t)(at - source)};
        at += take_word(&word, at, true);
        VEC_PUSH(words, word);
    }
    const bool ok = sort_out(handover, &words, is_stated ? NULL : source, error);
    words_free(&words);
    free(source);
    return ok;
}

bool handover_is_dropped(const char *line)
{
    struct word word = {0};
    line += strspn(line, PATH_BLANKS);
    take_word(&word, line, false);
    const bool is_dropped = names_files(&word) && (word.text[0] == '/' || path_is_uri(word.text));
    free(word.text);
    string_list_free(&word.paths);
    return is_dropped;
}

void handover_free(struct handover *handover)
{
    string_list_free(&handover->paths);
    free(handover->caption);
}
