/* Standard output as a stream that remembers why it first failed. It waits for a slow reader even
 * if another program has made the descriptor non-blocking, unless the C library cannot make streams
 * from callbacks. */
#ifndef MEGCHAT_SYSTEM_OUTPUT_H
#define MEGCHAT_SYSTEM_OUTPUT_H

#include <stdio.h>

/* NULL if it fails. */
FILE *system_open_output(void);
/* Returns the errno of the first failure, or 0. Standard output itself stays open. */
int system_close_output(FILE *output);

#endif
