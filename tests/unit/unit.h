/* A file of tests registers them where it defines them. Each runs in a process of its own, seeded
 * with its loop index `_i`. Its devices are freed for it, and under ASan any other leak fails it.
 */
#ifndef MEGCHAT_TESTS_UNIT_UNIT_H
#define MEGCHAT_TESTS_UNIT_UNIT_H

#include "tests/support/device.h"

#include <check.h>

void unit_register(const char *file, const TTest *const *test, int runs);
/* The path of a file in ../shared. If it is absent, the test ends as skipped. */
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

/* Each returns what it is given, and frees that when the test ends. */
void *freed_later(void *memory);
struct event *event_freed_later(struct event *event);
/* As device_forge, for an event that lasts until the test ends. */
#define forged(...) event_freed_later(device_forge(__VA_ARGS__))

void assert_same_room(struct device *a, struct device *b);

#endif
