#include "src/base/secret.h"

#include <pthread.h>
#include <sodium.h>
#include <stdlib.h>

enum { SLOTS_PER_BLOCK = 500 };

union slot {
    uint8_t bytes[SECRET_BYTES];
    union slot *next_free;
};

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static union slot *first_free;

/* Blocks last as long as the process. */
static void add_block(void)
{
    union slot *block = sodium_allocarray(SLOTS_PER_BLOCK, sizeof *block);
    if (!block)
        abort();
    for (uint32_t i = 1; i < SLOTS_PER_BLOCK; i++)
        block[i - 1].next_free = &block[i];
    block[SLOTS_PER_BLOCK - 1].next_free = NULL;
    first_free = block;
}

void *secret_new(void)
{
    pthread_mutex_lock(&mutex);
    if (!first_free)
        add_block();
    union slot *slot = first_free;
    first_free = slot->next_free;
    pthread_mutex_unlock(&mutex);
    sodium_memzero(slot, sizeof *slot);
    return slot;
}

void secret_free(void *secret)
{
    union slot *slot = secret;
    if (!slot)
        return;
    sodium_memzero(slot, sizeof *slot);
    pthread_mutex_lock(&mutex);
    slot->next_free = first_free;
    first_free = slot;
    pthread_mutex_unlock(&mutex);
}
