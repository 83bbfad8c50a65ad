#include "net/relay/nats/retry.h"

#include <sys/param.h>

enum { FIRST_PAUSE_MS = 250, LONGEST_PAUSE_MS = 8000 };

void retry_note(struct retry *retry, const struct outcome *outcome)
{
    if (outcome->ok) {
        retry->failing_since = retry->due_at = retry->pause = 0;
        return;
    }
    const int64_t now = system_clock.steady(&system_clock);
    retry->failing_since = retry->failing_since ? retry->failing_since : now;
    retry->cause = outcome->error;
    retry->pause = MIN(MAX(2 * retry->pause, FIRST_PAUSE_MS), LONGEST_PAUSE_MS);
    retry->due_at = now + retry->pause;
}

bool retry_is_due(const struct retry *retry)
{
    return system_clock.steady(&system_clock) >= retry->due_at;
}

bool retry_needs_ticks(const struct retry *retry)
{
    return retry->failing_since || retry->is_outage;
}

bool retry_tick(struct retry *retry)
{
    const bool was_outage = retry->is_outage;
    retry->is_outage = retry->failing_since &&
                       system_clock.steady(&system_clock) - retry->failing_since >= OUTAGE_MS;
    return retry->is_outage != was_outage;
}
