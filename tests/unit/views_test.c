/* Compares views with plain arrays of flags. */
#include "src/room/views.h"
#include "tests/unit/unit.h"

enum { ACTS = 700, VIEWS = 200 };

static bool flags[VIEWS][ACTS];

PROPERTY(views_are_sets, 20)
{
    struct random random = {_i};
    struct views views = {0};
    uint32_t made[VIEWS] = {VIEW_EMPTY};
    for (uint32_t n = 1; n < VIEWS; n++) {
        const uint32_t a = random_below(&random, n), b = random_below(&random, n),
                       act = random_below(&random, 1 + random_below(&random, ACTS)),
                       way = random_below(&random, 5);
        if (way == 0)
            made[n] = views_prefix(&views, act);
        else if (way < 3)
            made[n] = views_with(&views, made[a], act);
        else
            made[n] = views_union(&views, made[a], made[b]);
        uint32_t last = NONE, last_absent = NONE;
        for (uint32_t i = 0; i < ACTS; i++) {
            flags[n][i] = way == 0 ? i < act : flags[a][i] || (way < 3 ? i == act : flags[b][i]);
            MUST(views_has(&views, made[n], i) == flags[n][i]);
            if (i <= act && flags[n][i] && !flags[b][i])
                last = i;
            if (i <= act && !flags[b][i])
                last_absent = i;
        }
        ck_assert_uint_eq(views_last(&views, made[n], made[b], act), last);
        ck_assert_uint_eq(views_last(&views, VIEW_ALL, made[b], act), last_absent);
        if (way >= 3 && (!memcmp(flags[n], flags[a], ACTS) || !memcmp(flags[n], flags[b], ACTS)))
            ck_assert(made[n] == made[a] || made[n] == made[b]);
    }
    VEC_FREE(views.cells);
}

TEST(two_interleaved_branches_take_little_space)
{
    struct views views = {0};
    uint32_t branches[2] = {VIEW_EMPTY, VIEW_EMPTY};
    for (uint32_t act = 0; act < 100000; act++)
        branches[act % 2] = views_with(&views, branches[act % 2], act);
    ck_assert_uint_lt(views.cells.count, 1300000);
    VEC_FREE(views.cells);
}
