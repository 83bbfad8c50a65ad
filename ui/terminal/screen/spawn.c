#include "ui/terminal/screen/spawn.h"

#include "src/system/process.h"

#include <errno.h>
#include <string.h>

bool spawn(char *const *words, int input, int output, struct error *error)
{
    const int failure = system_spawn(words, input, output);
    if (failure)
        return FAIL(error, "cannot run %s: %s", words[0],
                    failure == ENOENT ? "it is not installed" : strerror(failure));
    return true;
}

bool spawn_opener(const char *target, struct error *error)
{
    return spawn((char *const[]){"xdg-open", (char *)target, NULL}, -1, -1, error);
}
