/* A room's log in any state: it opens, is written to, verified, mended, and imported. */
#include "data/member/import.h"
#include "data/replica/repair.h"
#include "tests/fuzz/fuzz.h"

static void ignore(void *context, const char *damage)
{
    (void)context, (void)damage;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const struct span text = {(const char *)data, size};
    struct device *founder = fuzz_founder(), *device = device_new("owner");
    if (fuzz_wants_seeds())
        fuzz_save_seed(buffer_span(&memory_disk_find(founder->disk, ".ndjson")->bytes));
    *device->user = *founder->user;
    device_open(device, &founder->room);
    buffer_add(&memory_disk_find(device->disk, ".ndjson")->bytes, data, size);
    device_start(device);
    fuzz_read_room(device);
    message_send(device->store, &(struct message){.text = span_of("after")}, NULL, &test_error);
    MUST(repair_verify(device->replica, device->store, &(struct damage_report){.tell = ignore},
                       &test_error));
    device_pull(device, founder);
    import_events(device->replica, fuzz_file(text), &(struct import_report){.tell = ignore},
                  &test_error);
    fuzz_read_room(device);
    device_free(device);
    return 0;
}
