/* The measurements that need the program's insides, or a baseline in C. Each takes its arguments as
 * words and prints one JSON object. tests/bench/bench.py runs them. */
#ifndef MEGCHAT_TESTS_BENCH_BENCH_H
#define MEGCHAT_TESTS_BENCH_BENCH_H

#include "tests/support/device.h"

#include <stdio.h>

#define SAMPLE_TEXT "A message of ordinary length, number %u, such as people write all day."

double seconds_now(void);
uint32_t number(const char *word);
/* Sorts the values. */
double percentile(double *values, size_t count, double share);

/* local.c */
void generate(char **words);
void generate_channels(char **words);
void generate_varied(char **words);
void generate_timed(char **words);
void generate_expired(char **words);
void bare_verify(char **words);
void bare_decrypt(char **words);
void append(char **words);
void latency(char **words);

/* races.c */
void race(char **words);

/* simulated.c */
void reconcile(char **words);
void collapse(char **words);
void keys_a_day(char **words);
void reading_a_day(char **words);

/* crowd.c */
void crowd(char **words);
void writers(char **words);

/* broadcast.c */
void bare_broadcast(char **words);

/* stream.c */
void bare_stream(char **words);

/* nats.c */
void bare_consume(char **words);
void bare_publish(char **words);

#endif
