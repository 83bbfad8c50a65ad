/* Runs a storm and a year for each of a range of seeds, or one of the two:
 * simulate [storms | years] [COUNT [FIRST [PERIOD_MS]]] */
#include "net/sync/syncer.h"
#include "tests/support/storm.h"
#include "tests/support/year.h"

#include <stdio.h>

enum { DEFAULT_SEEDS = 300 };

int main(int count, char **words)
{
    const bool only_storms = count > 1 && strcmp(words[1], "storms") == 0,
               only_years = count > 1 && strcmp(words[1], "years") == 0;
    count -= only_storms + only_years;
    words += only_storms + only_years;
    const uint64_t seeds = count > 1 ? strtoull(words[1], NULL, 10) : DEFAULT_SEEDS,
                   first = count > 2 ? strtoull(words[2], NULL, 10) : 1;
    const int64_t period = count > 3 ? strtoll(words[3], NULL, 10) : SYNC_PERIOD_MS;
    unsigned long long failed = 0;
    for (uint64_t seed = first; seed < first + seeds; seed++) {
        struct error error;
        if ((only_years || storm_run(seed, period, &error)) &&
            (only_storms || year_run(seed, &error)))
            continue;
        printf("%s\n", error.message);
        fflush(stdout);
        failed++;
    }
    printf("simulation: %llu passed, %llu failed\n", seeds - failed, failed);
    return failed > 0;
}
