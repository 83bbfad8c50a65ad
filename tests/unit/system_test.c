#include "data/files/folder.h"
#include "data/files/snapshot.h"
#include "src/system/arrays.h"
#include "src/system/descriptors.h"
#include "src/system/files.h"
#include "src/system/missing/endian.h"
#include "src/system/process.h"
#include "tests/unit/unit.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static char folder[] = "/tmp/megchat-unit-XXXXXX";

static void enter_new_folder(void)
{
    ck_assert(mkdtemp(folder) && chdir(folder) == 0);
}

static void leave_folder(const char *only_file)
{
    ck_assert(unlink(only_file) == 0 && chdir("/") == 0 && rmdir(folder) == 0);
}

static void assert_gives(int fd, const char *expected)
{
    char text[64] = "";
    size_t length = 0;
    for (ssize_t got; (got = read(fd, text + length, sizeof text - 1 - length)) > 0;)
        length += (size_t)got;
    ck_assert_str_eq(text, expected);
    close(fd);
}

static void write_file(const char *name, const char *text)
{
    FILE *file = fopen(name, "w");
    ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static int by_sign(const void *left, const void *right, void *sign)
{
    return *(const int32_t *)sign * (*(const int32_t *)left - *(const int32_t *)right);
}

static int after_another_sort(const void *left, const void *right, void *sign)
{
    int32_t inner[] = {2, 1};
    system_sort(inner, COUNT_OF(inner), sizeof *inner, by_sign, &(int32_t){1});
    ck_assert_int_eq(inner[0], 1);
    return by_sign(left, right, sign);
}

TEST(a_sort_keeps_its_context_while_a_comparison_sorts)
{
    int32_t numbers[] = {2, 4, 1, 3};
    system_sort(numbers, COUNT_OF(numbers), sizeof *numbers, after_another_sort, &(int32_t){-1});
    ck_assert(numbers[0] == 4 && numbers[1] == 3 && numbers[2] == 2 && numbers[3] == 1);
}

TEST(the_last_byte_is_found_within_the_length)
{
    const char *text = "a.b.c.";
    ck_assert_ptr_eq(system_find_last(text, '.', 5), text + 3);
    ck_assert_ptr_eq(system_find_last(text, 'a', 5), text);
    ck_assert_ptr_null(system_find_last(text, 'a', 0));
}

TEST(big_endian_puts_the_highest_byte_first)
{
    const uint64_t stored = system_big_endian(0x0102030405060708);
    ck_assert_mem_eq(&stored, "\1\2\3\4\5\6\7\10", sizeof stored);
}

TEST(a_rename_never_replaces_a_file)
{
    enter_new_folder();
    write_file("new", "new");
    write_file("taken", "old");
    ck_assert(!system_rename_new("new", "taken") && errno == EEXIST);
    assert_gives(open("taken", O_RDONLY), "old");
    ck_assert(unlink("taken") == 0 && system_rename_new("new", "taken"));
    assert_gives(open("taken", O_RDONLY), "new");
    leave_folder("taken");
}

TEST(a_spawned_program_gets_its_two_streams_and_no_others)
{
    int ends[2];
    const int input = system_secret_input("input", "secret", 6);
    ck_assert(input >= 0 && system_pipe(ends, true) && dup2(ends[1], 9) == 9);
    char *const words[] = {"sh", "-c", "cat; echo noise >&2; echo leak >&9", NULL};
    ck_assert_int_eq(system_spawn(words, input, ends[1]), 0);
    close(9);
    close(ends[1]);
    assert_gives(ends[0], "secret");
    ck_assert_int_gt(wait(NULL), 0);
    ck_assert_int_eq(system_spawn((char *const[]){"/dev/null/program", NULL}, -1, -1), ENOTDIR);
}

static void write_if_closed(void *context)
{
    struct disk *disk = context;
    const bool is_closed = fcntl(STDERR_FILENO, F_GETFD) < 0 && fcntl(100, F_GETFD) < 0;
    disk_replace(disk, "aside", span_of(is_closed ? "closed" : "open"), &test_error);
}

TEST(work_aside_keeps_its_folder_and_no_other_descriptor)
{
    enter_new_folder();
    struct disk *disk = folder_open(folder, &test_error);
    ck_assert(disk && dup2(STDERR_FILENO, 100) == 100);
    disk->work_aside(disk, write_if_closed, disk);
    ck_assert_int_gt(wait(NULL), 0);
    assert_gives(open("aside", O_RDONLY), "closed");
    folder_close(disk);
    leave_folder("aside");
}

TEST(there_is_no_snapshot_of_a_file_that_is_too_short)
{
    enter_new_folder();
    write_file("short", "short");
    snapshot_allow_leases();
    ck_assert_ptr_null(snapshot_take(open("short", O_RDONLY), (size_t)4 * MIB));
    leave_folder("short");
}
