#include "src/input/path.h"

#include <stdlib.h>

void path_add_expanded(struct buffer *out, const char *path)
{
    const char *user = getenv("HOME");
    const bool expands = user && path[0] == '~' && (path[1] == '/' || !path[1]);
    buffer_printf(out, "%s%s", expands ? user : "", path + expands);
}
