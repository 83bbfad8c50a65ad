#include "data/replica/verifier.h"

#include "src/base/pool.h"

#include <sched.h>

enum { SMALLEST_SHARED_BATCH = 8 };

struct verifier {
    uint32_t extra_threads;
    /* NULL until the first large batch. Without it, checking is only slower. */
    struct pool *helpers;
    struct check *checks;
    uint32_t count;
    struct check_filter filter;
    /* Steps up to `count` parse an event; the next `count` check a signature each. */
    atomic_uint next, parsed;
};

static void parse(struct verifier *verifier, struct check *check)
{
    check->event = event_parse(check->text, &check->error);
    check->is_event = check->event != NULL;
    if (check->event)
        check->room = check->event->room;
    check->is_done =
        !check->event || (verifier->filter.is_held &&
                          verifier->filter.is_held(verifier->filter.context, check->event));
    verifier->parsed++;
}

static void verify(struct check *check)
{
    if (!event_check_signature(check->event, &check->error)) {
        event_free(check->event);
        check->event = NULL;
    }
    check->is_done = true;
}

/* Waits last only as long as another thread's single step. */
static void await_parsing(const struct verifier *verifier)
{
    while (verifier->parsed < verifier->count)
        sched_yield();
}

/* False if no step is left. */
static bool take_a_step(struct verifier *verifier)
{
    const uint32_t step = verifier->next < 2 * verifier->count ? verifier->next++ : NONE;
    if (step >= 2 * verifier->count)
        return false;
    if (step < verifier->count) {
        parse(verifier, &verifier->checks[step]);
    } else {
        await_parsing(verifier);
        if (!verifier->checks[step - verifier->count].is_done)
            verify(&verifier->checks[step - verifier->count]);
    }
    return true;
}

static void take_all_steps(void *verifier)
{
    while (take_a_step(verifier))
        continue;
}

struct verifier *verifier_new(uint32_t extra_threads)
{
    struct verifier *verifier = NEW(struct verifier);
    verifier->extra_threads = extra_threads;
    return verifier;
}

void verifier_free(struct verifier *verifier)
{
    pool_free(verifier->helpers);
    free(verifier);
}

void verifier_start(struct verifier *verifier, struct check *checks, uint32_t count,
                    struct check_filter filter)
{
    verifier_finish(verifier, verifier->checks);
    verifier->checks = checks;
    verifier->count = count;
    verifier->filter = filter;
    verifier->next = 0;
    verifier->parsed = 0;
    if (count >= SMALLEST_SHARED_BATCH && verifier->extra_threads > 0) {
        if (!verifier->helpers)
            verifier->helpers = pool_new(verifier->extra_threads, take_all_steps, verifier);
        pool_request(verifier->helpers, verifier->extra_threads);
    }
    while (verifier->next < count)
        take_a_step(verifier);
    await_parsing(verifier);
}

void verifier_await(struct verifier *verifier, const struct check *check)
{
    while (!check->is_done)
        if (!take_a_step(verifier))
            sched_yield();
}

void verifier_finish(struct verifier *verifier, const struct check *checks)
{
    if (!checks || checks != verifier->checks)
        return;
    take_all_steps(verifier);
    pool_cancel(verifier->helpers);
    verifier->checks = NULL;
}
