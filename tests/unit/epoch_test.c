#include "data/member/arranging.h"
#include "data/member/device_keys.h"
#include "data/member/epoch_sharing.h"
#include "tests/unit/unit.h"

enum { HOUR_MS = 3600000 };

static void renew_device_key(struct device *device)
{
    ck_assert(store_begin(device->store, &test_error));
    ck_assert_int_eq(device_keys_due_in(device->store, true), 0);
    ck_assert(device_keys_tend(device->store, true, &test_error));
    ck_assert(store_commit(device->store, &test_error));
}

static void start_timer(struct device *a, struct device *b)
{
    ck_assert(arranging_set_timer(a->store, NULL, 3600, &test_error));
    b->announces_device = true;
    device_start(b);
    renew_device_key(b);
    device_sync(a, b);
    device_say(a, "soon gone");
}

TEST(a_holder_whose_clock_is_behind_seals_no_dead_key_to_a_new_device_key)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a);
    start_timer(a, b);
    test_now += 72LL * HOUR_MS;
    a->skew = -72LL * HOUR_MS;
    device_pull(b, a);
    renew_device_key(b);
    device_pull(a, b);
    ck_assert_str_eq(device_timeline(a), "soon gone|");
    ck_assert(!epoch_sharing_is_owed(a->store));
}

TEST(a_device_key_from_a_clock_that_was_ahead_is_replaced_and_gets_its_seals)
{
    struct device *a = device_founder("a"), *b = device_admit("b", a), *twin = device_twin(b);
    start_timer(a, b);
    twin->announces_device = true;
    twin->skew = 72LL * HOUR_MS;
    device_start(twin);
    renew_device_key(twin);
    twin->skew = 0;
    device_start(twin);
    device_sync(a, twin);
    renew_device_key(twin);
    device_sync(a, twin);
    ck_assert(store_begin(a->store, &test_error) && epoch_sharing_give(a->store, &test_error) &&
              store_commit(a->store, &test_error));
    device_pull(twin, a);
    ck_assert_str_eq(device_timeline(twin), "soon gone|");
}
