#include "tests/unit/unit.h"

#include <locale.h>
#include <stdio.h>
#include <unistd.h>

static SRunner *runner;

/* Stories leave their devices to the end of the process. The simulation and the end-to-end tests
 * look for leaks. */
const char *sanitizer_defaults(void) __asm__("__asan_default_options");
const char *sanitizer_defaults(void)
{
    return "detect_leaks=0";
}

void unit_register(const char *file, const TTest *const *test, int runs)
{
    Suite *suite = suite_create(strrchr(file, '/') + 1);
    TCase *cases = tcase_create((*test)->name);
    tcase_set_timeout(cases, 120);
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
    if (access(path, R_OK) == 0)
        return path;
    printf("skipped: %s is absent\n", path);
    fflush(stdout);
    return NULL;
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
    TestResult **failures = srunner_failures(runner);
    const int failed = srunner_ntests_failed(runner);
    for (int i = 0; i < failed; i++)
        printf("%s:%d: %s: %s\n", tr_lfile(failures[i]), tr_lno(failures[i]),
               tr_tcname(failures[i]), tr_msg(failures[i]));
    printf("unit: %d passed, %d failed\n", srunner_ntests_run(runner) - failed, failed);
    free(failures);
    srunner_free(runner);
    return failed > 0;
}
