/* What the libFuzzer targets share. Each file beside this one is a target for one parser. */
#ifndef MEGCHAT_TESTS_FUZZ_FUZZ_H
#define MEGCHAT_TESTS_FUZZ_FUZZ_H

#include "src/input/text_file.h"
#include "tests/support/device.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* The same small room each time, with every kind of event. */
struct device *fuzz_founder(void);
struct text_file *fuzz_file(struct span bytes);
/* Reads all that the room holds, as the UI would. */
void fuzz_read_room(struct device *device);
/* The first time, if $FUZZ_SEEDS names a folder, it saves a valid input there. */
bool fuzz_wants_seeds(void);
void fuzz_save_seed(struct span bytes);

#endif
