#include "tests/unit/unit.h"

#include <locale.h>
#include <stdio.h>
#include <unistd.h>

/* Check knows only passing and failing, so a skip is a failure whose message starts so. */
#define SKIPPED "skipped: "

static SRunner *runner;
static VEC(void *) blocks;
static VEC(struct event *) events;

void *freed_later(void *memory)
{
    VEC_PUSH(blocks, memory);
    return memory;
}

struct event *event_freed_later(struct event *event)
{
    VEC_PUSH(events, event);
    return event;
}

static void clean_up(void)
{
    device_free_all();
    VEC_EACH (block, blocks)
        free(*block);
    VEC_EACH (event, events)
        event_free(*event);
    VEC_FREE(blocks);
    VEC_FREE(events);
}

void unit_register(const char *file, const TTest *const *test, int runs)
{
    Suite *suite = suite_create(strrchr(file, '/') + 1);
    TCase *cases = tcase_create((*test)->name);
    tcase_set_timeout(cases, 120);
    tcase_add_checked_fixture(cases, NULL, clean_up);
    tcase_add_loop_test(cases, *test, 0, runs);
    suite_add_tcase(suite, cases);
    if (!runner)
        runner = srunner_create(NULL);
    srunner_add_suite(runner, suite);
}

const char *shared_file(const char *name)
{
    static char path[4096];
    snprintf(path, sizeof path, "%s/../shared/%s", getenv("srcdir") ? getenv("srcdir") : ".", name);
    ck_assert_msg(access(path, R_OK) == 0, SKIPPED "%s is absent", path);
    return path;
}

void assert_same_room(struct device *a, struct device *b)
{
    char *first = device_summary(a), *second = device_summary(b);
    ck_assert_msg(strcmp(first, second) == 0, "the rooms differ:\n%.900s\n%.900s", first, second);
    free(first);
    free(second);
}

int main(void)
{
    setlocale(LC_CTYPE, "C.UTF-8");
    srunner_run_all(runner, CK_SILENT);
    TestResult **results = srunner_results(runner);
    const int count = srunner_ntests_run(runner);
    int failed = 0, skipped = 0;
    for (int i = 0; i < count; i++) {
        TestResult *result = results[i];
        if (tr_rtype(result) == CK_PASS)
            continue;
        if (tr_rtype(result) == CK_FAILURE &&
            strncmp(tr_msg(result), SKIPPED, strlen(SKIPPED)) == 0) {
            skipped++;
        } else {
            failed++;
            printf("%s:%d: ", tr_lfile(result), tr_lno(result));
        }
        printf("%s: %s\n", tr_tcname(result), tr_msg(result));
    }
    printf("unit: %d passed, %d skipped, %d failed\n", count - skipped - failed, skipped, failed);
    free(results);
    srunner_free(runner);
    return failed > 0;
}
