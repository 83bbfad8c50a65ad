#include "src/input/text_file.h"

#include "src/base/limits.h"
#include "src/input/gzip.h"
#include "src/system/descriptors.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <sodium.h>
#include <unistd.h>

enum { CHUNK_BYTES = 64 * KIB };

struct text_file {
    int fd;
    char *name;
    bool sniffed;
    /* NULL unless it is compressed. */
    struct gzip *gzip;
    /* NULL for UTF-8. */
    const char *encoding;
    iconv_t converter;
    char raw[CHUNK_BYTES], decoded[2 * CHUNK_BYTES];
    size_t raw_length;
    /* What text_file_line has not used of the last piece. */
    struct span rest;
    struct buffer line;
    uint64_t line_number;
    bool after_carriage_return;
};

struct text_file *text_file_adopt(int fd, const char *name)
{
    struct text_file *file = NEW(struct text_file);
    file->fd = fd;
    file->name = copy_string(name);
    return file;
}

struct text_file *text_file_open(const char *path, struct error *error)
{
    const bool is_stdin = strcmp(path, "-") == 0;
    const int fd =
        is_stdin ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd >= 0)
        return text_file_adopt(fd, is_stdin ? "standard input" : path);
    error_set_errno(error, "cannot read %s", path);
    return NULL;
}

void text_file_close(struct text_file *file)
{
    if (!file)
        return;
    if (file->encoding)
        iconv_close(file->converter);
    gzip_free(file->gzip);
    close(file->fd);
    free(file->name);
    buffer_wipe(&file->line);
    sodium_memzero(file, sizeof *file);
    free(file);
}

const char *text_file_name(const struct text_file *file)
{
    return file->name;
}

static void consume(struct text_file *file, size_t length)
{
    file->raw_length -= length;
    memmove(file->raw, file->raw + length, file->raw_length);
}

static bool starts_with(const struct text_file *file, const char *mark)
{
    return file->raw_length >= strlen(mark) && memcmp(file->raw, mark, strlen(mark)) == 0;
}

static bool is_no_archive(const struct text_file *file, struct error *error)
{
    static const char *const archives[][2] = {
        {GZIP_MARK, "compressed with gzip twice: unpack it once"},
        {"\x1f\x9d", "packed by compress: unpack it with gzip -d"},
        {ZIP_MARK, "a zip archive within another: unpack it once"},
        {"\x28\xb5\x2f\xfd", "compressed with zstd: unpack it first"},
        {"\xfd\x37\x7aXZ", "compressed with xz: unpack it first"},
        {"BZh91AY", "compressed with bzip2: unpack it first"},
        {"PGDMP", "an archive of pg_dump: pipe it through pg_restore -f - -t event_json"},
        {"PGCOPY\n", "in COPY's binary format: export it as text or csv"},
        {"SQLite format 3", "a database: select event_id and json from its table event_json"}};
    for (size_t i = 0; i < COUNT_OF(archives); i++)
        if (starts_with(file, archives[i][0]))
            return FAIL(error, "%s is %s", file->name, archives[i][1]);
    return true;
}

static bool sniff(struct text_file *file, struct error *error)
{
    static const struct {
        struct span mark;
        const char *encoding;
    } marks[] = {
        {{"\xff\xfe\0\0", 4}, "UTF-32LE"}, {{"\0\0\xfe\xff", 4}, "UTF-32BE"},
        {{"\xff\xfe", 2}, "UTF-16LE"},     {{"\xfe\xff", 2}, "UTF-16BE"},
        {{"\xef\xbb\xbf", 3}, NULL},
    };
    const char *encoding = NULL, *raw = file->raw;
    file->sniffed = true;
    if (!is_no_archive(file, error))
        return false;
    if (file->raw_length >= 4 && !raw[0] != !raw[1] && !raw[0] == !raw[2] && !raw[1] == !raw[3])
        encoding = raw[0] ? "UTF-16LE" : "UTF-16BE";
    for (size_t i = 0; i < COUNT_OF(marks); i++) {
        if (file->raw_length < marks[i].mark.length ||
            memcmp(raw, marks[i].mark.bytes, marks[i].mark.length) != 0)
            continue;
        encoding = marks[i].encoding;
        consume(file, marks[i].mark.length);
        break;
    }
    if (!encoding)
        return true;
    file->converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)file->converter == -1)
        return FAIL_ERRNO(error, "cannot convert %s from %s", file->name, encoding);
    file->encoding = encoding;
    return true;
}

static bool decode(struct text_file *file, bool at_end, struct span *piece, struct error *error)
{
    if (!file->encoding) {
        *piece = (struct span){file->raw, file->raw_length};
        file->raw_length = 0;
        return true;
    }
    char *in = file->raw, *out = file->decoded;
    size_t in_left = file->raw_length, out_left = sizeof file->decoded;
    const bool stuck = iconv(file->converter, &in, &in_left, &out, &out_left) == (size_t)-1 &&
                       (errno == EILSEQ || at_end);
    consume(file, file->raw_length - in_left);
    *piece = (struct span){file->decoded, sizeof file->decoded - out_left};
    if (stuck && piece->length == 0)
        return FAIL(error, "%s starts as %s but does not go on so", file->name, file->encoding);
    return true;
}

static ssize_t read_more(struct text_file *file, struct error *error)
{
    char *end = file->raw + file->raw_length;
    const size_t most = sizeof file->raw - file->raw_length;
    if (file->gzip)
        return gzip_read(file->gzip, end, most, error);
    const ssize_t got = SYSTEM_RETRY(read(file->fd, end, most));
    if (got < 0)
        error_set(error, "%s", strerror(errno));
    return got;
}

enum read_result text_file_piece(struct text_file *file, struct span *piece, struct error *error)
{
    while (true) {
        const ssize_t got = read_more(file, error);
        if (got < 0) {
            error_prefix(error, "cannot read %s", file->name);
            return READ_FAILED;
        }
        file->raw_length += (size_t)got;
        if (!file->sniffed && got > 0 && file->raw_length < 4 &&
            !memchr(file->raw, '\n', file->raw_length))
            continue;
        if (!file->sniffed && !file->gzip &&
            (starts_with(file, GZIP_MARK) || starts_with(file, ZIP_MARK))) {
            file->gzip = gzip_new(file->fd, (struct span){file->raw, file->raw_length});
            file->raw_length = 0;
            continue;
        }
        if (!file->sniffed && !sniff(file, error))
            return READ_FAILED;
        if (!decode(file, got == 0, piece, error))
            return READ_FAILED;
        if (piece->length > 0)
            return READ_MORE;
        if (got == 0)
            return READ_END;
    }
}

enum read_result text_file_line(struct text_file *file, size_t max_length, struct span *line,
                                struct error *error)
{
    buffer_truncate(&file->line, 0);
    file->line_number++;
    while (true) {
        const enum read_result result =
            file->rest.length > 0 ? READ_MORE : text_file_piece(file, &file->rest, error);
        if (result == READ_FAILED || (result == READ_END && file->line.length == 0))
            return result;
        if (result == READ_END)
            break;
        const char c = *file->rest.bytes++;
        const bool ends_pair = c == '\n' && file->after_carriage_return;
        file->rest.length--;
        file->after_carriage_return = c == '\r';
        if (ends_pair)
            continue;
        if (c == '\n' || c == '\r')
            break;
        if (file->line.length == max_length) {
            error_set(error, "%s, line %llu: longer than %zu bytes", file->name,
                      (unsigned long long)file->line_number, max_length);
            return READ_FAILED;
        }
        buffer_add(&file->line, &c, 1);
    }
    *line = buffer_span(&file->line);
    return READ_MORE;
}

uint64_t text_file_line_number(const struct text_file *file)
{
    return file->line_number;
}

bool text_file_has_line(const struct text_file *file)
{
    return file->rest.length > 1 && memchr(file->rest.bytes + 1, '\n', file->rest.length - 1);
}

bool text_file_take_first_line(struct text_file *file, size_t max_length, struct buffer *out,
                               struct error *error)
{
    enum read_result result = READ_MORE;
    struct span line = {0};
    while (result == READ_MORE && line.length == 0)
        result = text_file_line(file, max_length, &line, error);
    buffer_add(out, line.bytes, line.length);
    text_file_close(file);
    return result != READ_FAILED;
}

bool text_file_read_line(const char *path, size_t max_length, struct buffer *out,
                         struct error *error)
{
    struct text_file *file = text_file_open(path, error);
    return file && text_file_take_first_line(file, max_length, out, error);
}

bool text_file_read_all(const char *path, size_t max_length, struct buffer *out,
                        struct error *error)
{
    struct text_file *file = text_file_open(path, error);
    if (!file)
        return false;
    struct span piece;
    enum read_result result;
    while ((result = text_file_piece(file, &piece, error)) == READ_MORE &&
           out->length + piece.length <= max_length)
        buffer_add(out, piece.bytes, piece.length);
    if (result == READ_MORE)
        error_set(error, "%s is longer than %zu bytes", file->name, max_length);
    text_file_close(file);
    return result == READ_END;
}
