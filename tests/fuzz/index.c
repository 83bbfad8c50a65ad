/* Whatever is in the index file, the room is the one that the log holds. */
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct device *device;
    static char *expected;
    if (!device) {
        device = device_twin(fuzz_founder());
        for (int i = 0; i < 64; i++)
            device_say(device, "text");
        expected = device_summary(device);
        device_stop(device);
    }
    struct memory_file *index = memory_disk_find(device->disk, ".index");
    if (fuzz_wants_seeds())
        fuzz_save_seed(buffer_span(&index->bytes));
    buffer_splice(&index->bytes, 0, index->bytes.length, (struct span){(const char *)data, size});
    index->stamp = NONE;
    device_start(device);
    char *actual = device_summary(device);
    MUST(strcmp(actual, expected) == 0);
    free(actual);
    /* The power goes off, so that no new index piles up on the disk. */
    device->disk->syncs_left = 0;
    device_stop(device);
    device->disk->syncs_left = NONE;
    return 0;
}
