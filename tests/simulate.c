/* Runs each kind of story, or one kind, for each of a range of seeds:
 * simulate [KIND] [COUNT [FIRST [PERIOD_MS]]] */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "net/sync/syncer.h"
#include "tests/support/season.h"
#include "tests/support/storm.h"
#include "tests/support/theft.h"
#include "tests/support/week.h"
#include "tests/support/year.h"

enum { DEFAULT_SEEDS = 300 };

static int64_t period = SYNC_PERIOD_MS;

static bool run_storm(uint64_t seed, struct error *error)
{
    return storm_run(seed, period, error);
}

static const struct {
    const char *name;
    bool (*run)(uint64_t seed, struct error *error);
} stories[] = {{"storms", run_storm},
               {"years", year_run},
               {"weeks", week_run},
               {"thefts", theft_run},
               {"seasons", season_run}};

int main(int count, char **words)
{
    const char *only = count > 1 && !isdigit((unsigned char)words[1][0]) ? words[1] : NULL;
    count -= only != NULL;
    words += only != NULL;
    const uint64_t seeds = count > 1 ? strtoull(words[1], NULL, 10) : DEFAULT_SEEDS,
                   first = count > 2 ? strtoull(words[2], NULL, 10) : 1;
    period = count > 3 ? strtoll(words[3], NULL, 10) : period;
    unsigned long long runs = 0, failed = 0;
    for (uint64_t seed = first; seed < first + seeds; seed++) {
        for (size_t i = 0; i < COUNT_OF(stories); i++) {
            struct error error;
            if (only && strcmp(only, stories[i].name) != 0)
                continue;
            runs++;
            if (stories[i].run(seed, &error))
                continue;
            printf("%s\n", error.message);
            fflush(stdout);
            failed++;
        }
    }
    if (season_readings > 0)
        printf("seasons: %llu waits for a key in %llu readings\n", (unsigned long long)season_waits,
               (unsigned long long)season_readings);
    printf("simulation: %llu passed, %llu failed\n", runs - failed, failed);
    return failed > 0 || runs == 0;
}
