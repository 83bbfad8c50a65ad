#include "tests/fuzz/fuzz.h"

#include "data/member/arranging.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

struct device *fuzz_founder(void)
{
    static struct device *founder;
    if (!founder) {
        test_seed(1);
        founder = device_founder("owner");
        struct device *member = device_admit("member", founder);
        const struct event_id message = device_say(founder, "text");
        MUST(message_edit(founder->store, &message, "edited", NULL, &test_error) &&
             message_delete(founder->store, &message, NULL, &test_error));
        device_change_rank(founder, KIND_PROMOTE, member);
        device_change_rank(founder, KIND_BAN, member);
        MUST(arranging_set_timer(founder->store, NULL, 3600, &test_error));
        device_say(founder, "timed");
        MUST(arranging_set_timer(founder->store, NULL, 0, &test_error));
        device_say(founder, "last");
        device_free(member);
    }
    test_seed(2);
    return founder;
}

struct text_file *fuzz_file(struct span bytes)
{
    const int fd = memfd_create("input", 0);
    MUST(fd >= 0 && pwrite(fd, bytes.bytes, bytes.length, 0) == (ssize_t)bytes.length);
    return text_file_adopt(fd, "input");
}

void fuzz_read_room(struct device *device)
{
    free(device_summary(device));
    device_timeline(device);
    for (uint32_t user = 0; user < room_user_count(store_room(device->store)); user++)
        names_display(store_names(device->store), user);
}

bool fuzz_wants_seeds(void)
{
    static bool has_asked;
    const bool wants = !has_asked && getenv("FUZZ_SEEDS");
    has_asked = true;
    return wants;
}

void fuzz_save_seed(struct span bytes)
{
    static unsigned count;
    char path[4096];
    snprintf(path, sizeof path, "%s/seed-%u", getenv("FUZZ_SEEDS"), count++);
    FILE *file = fopen(path, "w");
    if (!file)
        abort();
    fwrite(bytes.bytes, 1, bytes.length, file);
    fclose(file);
}
