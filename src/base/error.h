/* One error type: a message fit for a user, carried from where it failed to where it is shown. */
#ifndef MEGCHAT_BASE_ERROR_H
#define MEGCHAT_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* What a program may act on. The message is for people. */
enum error_code {
    ERROR_OTHER,
    ERROR_INVALID,
    ERROR_NOT_FOUND,
    ERROR_AMBIGUOUS,
    ERROR_FORBIDDEN,
    ERROR_SYSTEM,
    ERROR_UNREACHABLE,
    ERROR_LOCKED
};

struct error {
    char message[640];
    enum error_code code;
};

void error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2)
    __attribute__((nonnull(1)));
/* Adds ": " and the text of errno, and sets ERROR_SYSTEM. */
void error_set_errno(struct error *error, const char *format, ...) PRINTF_LIKE(2)
    __attribute__((nonnull(1)));
/* Puts the place of the failure before the message that is already there. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2)
    __attribute__((nonnull(1)));

#define FAIL(...) (error_set(__VA_ARGS__), false)
#define FAIL_AS(why, error, ...) (error_set(error, __VA_ARGS__), (error)->code = (why), false)
#define FAIL_ERRNO(...) (error_set_errno(__VA_ARGS__), false)
#define FAIL_AT(...) (error_prefix(__VA_ARGS__), false)

#endif
