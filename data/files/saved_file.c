#include "data/files/saved_file.h"

#include "data/files/folder.h"
#include "src/base/text.h"
#include "src/input/path.h"
#include "src/input/user_dirs.h"
#include "src/system/descriptors.h"
#include "src/system/files.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define TEMPORARY_PATTERN ".megchat-????????.part"

enum { MAX_NAMESAKES = 10000 };

static bool add_download_folder(struct buffer *path, const char *downloads, struct error *error)
{
    if (*downloads)
        path_add_expanded(path, downloads);
    else
        user_dirs_add_downloads(path);
    struct disk *folder = folder_open(path->bytes, error);
    folder_close(folder);
    return folder != NULL;
}

/* Its writer holds a lock on such a file, so one without is what a killed process has left. */
static void remove_abandoned(const char *path)
{
    DIR *folder = opendir(path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        if (fnmatch(TEMPORARY_PATTERN, entry->d_name, 0) != 0)
            continue;
        const int fd =
            openat(dirfd(folder), entry->d_name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
        if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
            unlinkat(dirfd(folder), entry->d_name, 0);
        if (fd >= 0)
            close(fd);
    }
    if (folder)
        closedir(folder);
}

/* `temporary` holds the folder. Where the file system allows, the file has no name until it is
 * whole, so that nothing is left if the process is killed. */
static bool open_temporary(struct saved_file *file)
{
    const char *folder = file->temporary.length > 0 ? file->temporary.bytes : ".";
    remove_abandoned(folder);
    file->fd = system_open_nameless(folder);
    file->is_nameless = file->fd >= 0;
    buffer_printf(&file->temporary, ".megchat-%08x.part", randombytes_random());
    if (file->is_nameless)
        return true;
    file->fd =
        open(file->temporary.bytes, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, SYSTEM_USUAL_MODE);
    if (file->fd >= 0)
        flock(file->fd, LOCK_EX);
    return file->fd >= 0;
}

bool saved_file_open(struct saved_file *file, const char *place, const char *downloads,
                     const char *name, struct error *error)
{
    struct stat status;
    *file = (struct saved_file){.fd = -1};
    if (place)
        path_add_expanded(&file->path, place);
    else if (!add_download_folder(&file->path, downloads, error))
        return false;
    file->may_rename = stat(file->path.bytes, &status) == 0 && S_ISDIR(status.st_mode);
    if (file->may_rename)
        buffer_printf(&file->path, "%s%s",
                      file->path.bytes[file->path.length - 1] == '/' ? "" : "/", name);
    else if (lstat(file->path.bytes, &status) == 0)
        return FAIL(error, "%s exists, and save overwrites nothing: name a new file",
                    file->path.bytes);
    const char *slash = strrchr(file->path.bytes, '/');
    buffer_add(&file->temporary, file->path.bytes,
               slash ? (size_t)(slash + 1 - file->path.bytes) : 0);
    if (!open_temporary(file))
        return FAIL_ERRNO(error, "cannot create %s", file->path.bytes);
    return true;
}

bool saved_file_add(struct saved_file *file, struct span bytes, struct error *error)
{
    for (size_t done = 0; done < bytes.length;) {
        const ssize_t written =
            SYSTEM_RETRY(write(file->fd, bytes.bytes + done, bytes.length - done));
        if (written < 0)
            return FAIL_ERRNO(error, "cannot write %s",
                              file->path.length ? file->path.bytes : "the file");
        done += (size_t)written;
    }
    return true;
}

static bool take_name(const struct saved_file *file)
{
    return file->is_nameless ? system_give_name(file->fd, file->path.bytes)
                             : system_rename_new(file->temporary.bytes, file->path.bytes);
}

/* Where a number goes: before the extension, of which ".tar.gz" is one and ".bashrc" none. */
static size_t stem_length(const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    name += strspn(name, ".");
    const char *dot = strrchr(name, '.');
    if (!dot || !dot[1] || strchr(dot, ' ') || !dot[1 + strspn(dot + 1, "0123456789")])
        return strlen(path);
    const size_t tar = strlen(".tar");
    const bool is_packed = (size_t)(dot - name) > tar && strncasecmp(dot - tar, ".tar", tar) == 0;
    return (size_t)(dot - path) - (is_packed ? tar : 0);
}

bool saved_file_finish(struct saved_file *file, struct error *error)
{
    if (file->temporary.length == 0)
        return true;
    const size_t stem = stem_length(file->path.bytes);
    char number[16] = "";
    for (uint32_t namesakes = 2; !take_name(file); namesakes++) {
        if (errno != EEXIST || !file->may_rename || namesakes > MAX_NAMESAKES)
            return FAIL_ERRNO(error, "cannot create %s", file->path.bytes);
        const size_t earlier = strlen(number);
        snprintf(number, sizeof number, " (%u)", namesakes);
        buffer_splice(&file->path, stem, earlier, span_of(number));
    }
    return true;
}

void saved_file_free(struct saved_file *file)
{
    if (file->temporary.length > 0 && file->fd >= 0) {
        unlink(file->temporary.bytes);
        close(file->fd);
    }
    buffer_free(&file->path);
    buffer_free(&file->temporary);
}
