/* Preloaded into the program: every kind of sync to disk takes $SYNC_DELAY_MS longer, and hangs
 * while the file $SYNC_HANGS_WHILE exists. The file
 * $SYNC_RECORD gets a line for what each one has made durable, as of its start: "size INODE BYTES"
 * for a file, and "name NAME" for each entry of a folder. */
#include <dirent.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

int slow_fsync(int fd) __asm__("fsync");
int slow_fdatasync(int fd) __asm__("fdatasync");
int slow_syncfs(int fd) __asm__("syncfs");
int slow_msync(void *bytes, size_t length, int flags) __asm__("msync");
int slow_range(int fd, int64_t offset, int64_t length, unsigned flags) __asm__("sync_file_range");

static int delayed(long result)
{
    const char *delay = getenv("SYNC_DELAY_MS"), *flag = getenv("SYNC_HANGS_WHILE");
    while (flag && access(flag, F_OK) == 0)
        usleep(10000);
    usleep(delay ? 1000 * (useconds_t)strtol(delay, NULL, 10) : 0);
    return (int)result;
}

static void describe(int fd, FILE *out)
{
    struct stat status;
    if (fstat(fd, &status) == 0 && !S_ISDIR(status.st_mode)) {
        fprintf(out, "size %lu %ld\n", (unsigned long)status.st_ino, (long)status.st_size);
        return;
    }
    DIR *folder = fdopendir(openat(fd, ".", O_RDONLY));
    for (const struct dirent *entry; (entry = readdir(folder));)
        fprintf(out, "name %s\n", entry->d_name);
    closedir(folder);
}

static int recorded(long call, int fd)
{
    const char *path = getenv("SYNC_RECORD");
    char *text = NULL;
    size_t length = 0;
    if (!path)
        return delayed(syscall(call, fd));
    FILE *out = open_memstream(&text, &length);
    describe(fd, out);
    fclose(out);
    const int result = delayed(syscall(call, fd)),
              record = open(path, O_WRONLY | O_CREAT | O_APPEND, S_IRUSR | S_IWUSR);
    if (result == 0 && write(record, text, length) != (ssize_t)length)
        abort();
    close(record);
    free(text);
    return result;
}

int slow_fsync(int fd)
{
    return recorded(SYS_fsync, fd);
}

int slow_fdatasync(int fd)
{
    return recorded(SYS_fdatasync, fd);
}

int slow_syncfs(int fd)
{
    return delayed(syscall(SYS_syncfs, fd));
}

int slow_msync(void *bytes, size_t length, int flags)
{
    return delayed(syscall(SYS_msync, bytes, length, flags));
}

int slow_range(int fd, int64_t offset, int64_t length, unsigned flags)
{
    return delayed(syscall(SYS_sync_file_range, fd, offset, length, flags));
}
