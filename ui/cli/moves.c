#include "ui/cli/moves.h"

void moves_add_warnings(const struct invocation *call, struct buffer *lines)
{
    struct meg_notice **notices;
    meg_notices(call->client, call->room.text, &notices);
    for (struct meg_notice **notice = notices; notice && *notice; notice++)
        if ((*notice)->is_warning)
            buffer_printf(lines, "megchat: warning: %s\n", (*notice)->text);
    meg_free(notices);
}
