#include "net/websocket/lookup.h"
#include "src/base/background.h"
#include "src/base/pool.h"
#include "tests/unit/unit.h"

#include <poll.h>
#include <sched.h>
#include <stdatomic.h>

struct tally {
    atomic_uint started, finished, discarded;
    atomic_bool may_finish;
};

static void count_call(void *context)
{
    struct tally *tally = context;
    tally->started++;
    while (!tally->may_finish)
        sched_yield();
    tally->finished++;
}

static void count_discard(void *context)
{
    ((struct tally *)context)->discarded++;
}

PROPERTY(a_pool_makes_every_call_before_it_ends, 4)
{
    struct tally tally = {.may_finish = true};
    struct pool *pool = pool_new(1 + (uint32_t)_i, count_call, &tally);
    for (uint32_t calls = 0; calls <= 20; calls++)
        pool_request(pool, calls);
    pool_free(pool);
    ck_assert_uint_eq(tally.finished, 210);
}

PROPERTY(no_call_runs_after_a_cancel, 4)
{
    struct tally tally = {.may_finish = true};
    struct pool *pool = pool_new(1 + (uint32_t)_i, count_call, &tally);
    pool_request(pool, UINT32_MAX);
    while (tally.started == 0)
        sched_yield();
    pool_cancel(pool);
    const uint32_t finished = tally.finished;
    pool_free(pool);
    ck_assert_uint_eq(tally.started, finished);
}

TEST(abandoned_work_is_discarded_once_it_is_done)
{
    static struct tally tally;
    struct background *work = background_start(count_call, count_discard, &tally, false);
    ck_assert_ptr_null(background_result(work));
    background_release(work);
    ck_assert_uint_eq(tally.discarded, 0);
    tally.may_finish = true;
    while (tally.discarded == 0)
        sched_yield();
    ck_assert_uint_eq(tally.finished, 1);
}

TEST(a_lookup_answers_through_its_descriptor)
{
    string_list addresses = {0};
    lookup_free(lookup_start("127.0.0.2", &test_error));
    struct lookup *lookup = lookup_start("127.0.0.1", &test_error);
    ck_assert_int_eq(poll(&(struct pollfd){lookup_descriptor(lookup), POLLIN, 0}, 1, -1), 1);
    MUST(lookup_finish(lookup, &addresses, &test_error));
    ck_assert_uint_eq(addresses.count, 1);
    ck_assert_str_eq(addresses.at[0], "127.0.0.1");
    string_list_free(&addresses);
    lookup_free(lookup);
}
