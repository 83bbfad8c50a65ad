#include "tests/bench/bench.h"

#include <sodium.h>
#include <time.h>

double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

uint32_t number(const char *word)
{
    return (uint32_t)strtoul(word, NULL, 10);
}

static int by_value(const void *left, const void *right)
{
    return (*(const double *)left > *(const double *)right) -
           (*(const double *)left < *(const double *)right);
}

double percentile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, by_value);
    return values[(size_t)(share * (double)(count - 1))];
}

int main(int count, char **words)
{
    static const struct {
        const char *name;
        int arguments;
        void (*run)(char **words);
    } measurements[] = {
        {"generate", 5, generate},
        {"generate_channels", 5, generate_channels},
        {"generate_varied", 5, generate_varied},
        {"generate_timed", 5, generate_timed},
        {"generate_expired", 5, generate_expired},
        {"keys_a_day", 1, keys_a_day},
        {"reading_a_day", 1, reading_a_day},
        {"race", 4, race},
        {"verify", 0, bare_verify},
        {"decrypt", 1, bare_decrypt},
        {"append", 1, append},
        {"latency", 3, latency},
        {"reconcile", 2, reconcile},
        {"collapse", 5, collapse},
        {"crowd", 5, crowd},
        {"writers", 4, writers},
        {"broadcast", 1, bare_broadcast},
        {"stream", 2, bare_stream},
        {"consume", 3, bare_consume},
        {"publish", 2, bare_publish},
    };
    MUST(sodium_init() >= 0);
    for (size_t i = 0; i < COUNT_OF(measurements); i++) {
        if (count != 2 + measurements[i].arguments || strcmp(words[1], measurements[i].name) != 0)
            continue;
        measurements[i].run(words + 2);
        return 0;
    }
    fputs("run this through scripts/bench\n", stderr);
    return 2;
}
