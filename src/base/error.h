/* One error type: a message fit for a user, carried from where it failed to where it is shown. */
#ifndef MEGCHAT_BASE_ERROR_H
#define MEGCHAT_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

struct error {
    char message[640];
};

void error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2)
    __attribute__((nonnull(1)));
/* Adds ": " and the text of errno. */
void error_set_errno(struct error *error, const char *format, ...) PRINTF_LIKE(2)
    __attribute__((nonnull(1)));
/* Puts the place of the failure before the message that is already there. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2)
    __attribute__((nonnull(1)));

#define FAIL(...) (error_set(__VA_ARGS__), false)
#define FAIL_ERRNO(...) (error_set_errno(__VA_ARGS__), false)
#define FAIL_AT(...) (error_prefix(__VA_ARGS__), false)

#endif
