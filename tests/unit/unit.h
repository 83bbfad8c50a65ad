/* A file of tests registers them where it defines them. Each runs in a process of its own, seeded
 * with its loop index `_i`. */
#ifndef MEGCHAT_TESTS_UNIT_UNIT_H
#define MEGCHAT_TESTS_UNIT_UNIT_H

#include "tests/support/device.h"

#include <check.h>

void unit_register(const char *file, const TTest *const *test, int runs);
/* The path of a file in ../shared, or NULL after saying that the test is skipped. */
const char *shared_file(const char *name);

#define PROPERTY(name, runs)                                                                       \
    static void name##_body(int _i);                                                               \
    START_TEST(name)                                                                               \
    {                                                                                              \
        test_seed((uint64_t)_i + 1);                                                               \
        name##_body(_i);                                                                           \
    }                                                                                              \
    END_TEST                                                                                       \
    __attribute__((constructor)) static void name##_register(void)                                 \
    {                                                                                              \
        unit_register(__FILE__, &(name), runs);                                                    \
    }                                                                                              \
    static void name##_body(__attribute__((unused)) int _i)
#define TEST(name) PROPERTY(name, 1)

#define assert_contains(text, part) ck_assert_msg(strstr(text, part), "'%s' lacks '%s'", text, part)
#define assert_fails(step, part)                                                                   \
    do {                                                                                           \
        ck_assert(!(step));                                                                        \
        assert_contains(test_error.message, part);                                                 \
    } while (0)

void assert_same_room(struct device *a, struct device *b);

#endif
