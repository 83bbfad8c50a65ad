#include "src/base/background.h"

#include <stdatomic.h>

#include "src/base/memory.h"
#include "src/base/pool.h"

struct background {
    void (*run)(void *context);
    void (*discard)(void *context);
    void *context;
    atomic_bool is_done;
    atomic_uint holders;
};

static void work(void *context)
{
    struct background *background = context;
    background->run(background->context);
    atomic_store(&background->is_done, true);
    background_release(background);
}

struct background *background_start(void (*run)(void *context), void (*discard)(void *context),
                                    void *context, bool is_quick)
{
    struct background *background = NEW(struct background);
    *background = (struct background){run, discard, context, false, 2};
    if (is_quick || !pool_run_detached(work, background))
        work(background);
    return background; // NOLINT(clang-analyzer-unix.Malloc): the starter is still a holder
}

void *background_result(struct background *background)
{
    return background && atomic_load(&background->is_done) ? background->context : NULL;
}

void background_release(struct background *background)
{
    if (!background || atomic_fetch_sub(&background->holders, 1) > 1)
        return;
    background->discard(background->context);
    free(background);
}
