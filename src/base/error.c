#include "src/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void compose(struct error *error, enum error_code code, const char *cause,
                    const char *format, va_list arguments)
{
    struct error fresh;
    vsnprintf(fresh.message, sizeof fresh.message, format, arguments);
    const size_t used = strlen(fresh.message);
    if (cause)
        snprintf(fresh.message + used, sizeof fresh.message - used, ": %s", cause);
    fresh.code = code;
    *error = fresh;
}

void error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, ERROR_OTHER, NULL, format, arguments);
    va_end(arguments);
}

void error_set_errno(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, ERROR_SYSTEM, strerror(errno), format, arguments);
    va_end(arguments);
}

void error_prefix(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    compose(error, error->code, error->message, format, arguments);
    va_end(arguments);
}
