#include "net/loop/loop.h"

static _Thread_local struct ev_loop *chosen;

struct ev_loop *loop_current(void)
{
    return chosen ? chosen : EV_DEFAULT;
}

void loop_choose(struct ev_loop *loop)
{
    chosen = loop;
}
