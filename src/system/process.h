/* This process, its threads and its children. */
#ifndef MEGCHAT_SYSTEM_PROCESS_H
#define MEGCHAT_SYSTEM_PROCESS_H

#include <stdint.h>
#include <time.h>

/* The cores on which this process may run: at least one. */
uint32_t system_core_count(void);
/* It never goes back. On Linux and macOS it runs on while the machine sleeps. */
clockid_t system_steady_clock(void);
/* Where the system allows, chdir on this thread no longer moves the others. */
void system_own_current_folder(void);
/* From now on a crash leaves no core dump and, where the system allows, no other program of this
 * user can read this process's memory. */
void system_forbid_dumps(void);
/* For a child, after fork: where the system allows, it gets SIGTERM when its parent ends. */
void system_end_with_parent(void);

/* Starts a program from PATH, in a session of its own and with every signal's default action. It
 * gets these two descriptors as standard input and output, and no others. /dev/null stands in for
 * -1, and for standard error. The caller reaps it. Returns 0, or an errno. */
int system_spawn(char *const *words, int input, int output);

#endif
