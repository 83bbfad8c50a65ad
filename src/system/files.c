#include "src/system/files.h"

#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

bool system_sync_folder(int folder)
{
#ifdef HAVE_F_FULLFSYNC
    /* On macOS, fsync leaves the bytes in the drive's cache. Some file systems can do no more. */
    if (fcntl(folder, F_FULLFSYNC) == 0)
        return true;
    if (errno != ENOTSUP && errno != ENOTTY && errno != EINVAL)
        return false;
#endif
    return fsync(folder) == 0;
}

bool system_sync_file(int file)
{
#if defined HAVE_FDATASYNC && !defined HAVE_F_FULLFSYNC
    return fdatasync(file) == 0;
#else
    return system_sync_folder(file);
#endif
}

struct timespec system_modified_at(const struct stat *status)
{
#ifdef HAVE_STRUCT_STAT_ST_MTIMESPEC
    return status->st_mtimespec;
#else
    return status->st_mtim;
#endif
}

#ifdef HAVE_O_TMPFILE
struct descriptor_path {
    char text[32];
};

static struct descriptor_path path_of(int fd)
{
    struct descriptor_path path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

int system_open_nameless(const char *folder)
{
    const int file = open(folder, O_WRONLY | O_TMPFILE | O_CLOEXEC, SYSTEM_USUAL_MODE);
    /* Without /proc it could never get a name. */
    if (file < 0 || access(path_of(file).text, F_OK) == 0)
        return file;
    close(file);
    return -1;
}

bool system_give_name(int nameless, const char *path)
{
    return linkat(AT_FDCWD, path_of(nameless).text, AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
}
#else
int system_open_nameless(const char *folder)
{
    (void)folder;
    errno = ENOTSUP;
    return -1;
}

bool system_give_name(int nameless, const char *path)
{
    (void)nameless, (void)path;
    errno = ENOTSUP;
    return false;
}
#endif

bool system_rename_new(const char *from, const char *to)
{
#if defined HAVE_RENAMEAT2
    if (renameat2(AT_FDCWD, from, AT_FDCWD, to, RENAME_NOREPLACE) == 0)
        return true;
    if (errno != EINVAL && errno != ENOSYS)
        return false;
#elif defined HAVE_RENAMEX_NP
    if (renamex_np(from, to, RENAME_EXCL) == 0)
        return true;
    if (errno != ENOTSUP)
        return false;
#endif
    /* Where a rename always replaces, an empty file takes the name first. */
    const int placeholder = open(to, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, SYSTEM_USUAL_MODE);
    if (placeholder < 0)
        return false;
    close(placeholder);
    return rename(from, to) == 0;
}

int system_open_current_folder(void)
{
#ifdef HAVE_O_PATH
    return open(".", O_PATH | O_DIRECTORY | O_CLOEXEC);
#else
    const int folder = open(".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A folder that cannot be listed may still let its files be opened. */
    if (folder < 0 && errno == EACCES && faccessat(AT_FDCWD, ".", X_OK, AT_EACCESS) == 0)
        errno = EPERM;
    return folder;
#endif
}
