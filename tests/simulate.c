/* Runs a storm, a year and a week for each of a range of seeds, or one of the three:
 * simulate [storms | years | weeks] [COUNT [FIRST [PERIOD_MS]]] */
#include "net/sync/syncer.h"
#include "tests/support/storm.h"
#include "tests/support/week.h"
#include "tests/support/year.h"

#include <ctype.h>
#include <stdio.h>

enum { DEFAULT_SEEDS = 300 };

int main(int count, char **words)
{
    const char *only = count > 1 && !isdigit((unsigned char)words[1][0]) ? words[1] : NULL;
    count -= only != NULL;
    words += only != NULL;
    const bool storms = !only || strcmp(only, "storms") == 0,
               years = !only || strcmp(only, "years") == 0,
               weeks = !only || strcmp(only, "weeks") == 0;
    if (!storms && !years && !weeks)
        return fputs("say storms, years or weeks\n", stderr) >= 0;
    const uint64_t seeds = count > 1 ? strtoull(words[1], NULL, 10) : DEFAULT_SEEDS,
                   first = count > 2 ? strtoull(words[2], NULL, 10) : 1;
    const int64_t period = count > 3 ? strtoll(words[3], NULL, 10) : SYNC_PERIOD_MS;
    unsigned long long failed = 0;
    for (uint64_t seed = first; seed < first + seeds; seed++) {
        struct error error;
        if ((!storms || storm_run(seed, period, &error)) && (!years || year_run(seed, &error)) &&
            (!weeks || week_run(seed, &error)))
            continue;
        printf("%s\n", error.message);
        fflush(stdout);
        failed++;
    }
    printf("simulation: %llu passed, %llu failed\n", seeds - failed, failed);
    return failed > 0;
}
