/* Every limit of the program. docs/limits.md lists them for users. */
#ifndef MEGCHAT_BASE_LIMITS_H
#define MEGCHAT_BASE_LIMITS_H

enum {
    KIB = 1024,
    MIB = 1024 * KIB,

    /* The event format. Replicas that differed in these would not converge. */
    MAX_EVENT_BYTES = 64 * KIB,
    MAX_EVENT_NESTING = 64,
    MAX_PARENTS = 20,
    MAX_TYPE_BYTES = 128,
    MAX_OWNERS = 16,
    MAX_ADDRESSES = 16,
    MAX_URL_BYTES = 255,
    MAX_DELETION_TARGETS = 1000,

    /* What a user may write. */
    MAX_MESSAGE_BYTES = 32 * KIB,
    MAX_NAME_BYTES = 128,
    MAX_TOPIC_BYTES = 1024,
    MAX_REACTION_BYTES = 64,
    MAX_CHANNEL_BYTES = 60,
    MAX_CHANNELS = 1000,
    MAX_CHANNELS_PER_MEMBER = 20,
    MAX_PINS = 200,
    MAX_TIMER_SECONDS = 365 * 24 * 3600,
    MAX_POLL_OPTIONS = 20,
    MAX_OPTION_BYTES = 200,
    MAX_LINK_BYTES = 8 * KIB,
    MAX_SEALS_PER_EVENT = 300,
    MAX_WRAPS_PER_EVENT = 64,
    MAX_SEALS_PER_OFFER = 200,
    MAX_FILE_MIB = 4096,
    MAX_FILE_NAME_BYTES = 200,
    MAX_AWAY_BYTES = 48,
    MAX_PASSPHRASE_BYTES = 1024,

    /* What one other member can make a user's device do. */
    MAX_OFFER_TRIALS = 2048,
    MAX_STANDING_OFFERS = 128,
    MAX_STANDING_MOVES = 4,
    MAX_REACTIONS_PER_SENDER = 20,
    MAX_SHOWN_REACTIONS = 100,
    /* Private conversations that open by themselves while the user has not written in them. */
    MAX_UNANSWERED = 64,

    /* Files. A stored line is an event with its ID and a local mark. */
    MAX_LINE_BYTES = MAX_EVENT_BYTES + KIB,
    MAX_RECORD_BYTES = MIB,
    MAX_IMPORT_PENDING_EVENTS = 1000000,
    MAX_IMPORT_PENDING_BYTES = 1024 * MIB,
    MAX_DUMP_PARENTS = 10000,
    MAX_DUMP_OBJECT_BYTES = 1024 * MIB,
    MAX_SMALL_FILE_BYTES = 4 * MIB,
    MAX_OPEN_LOGS = 256,
    MAX_KEPT_FILES = 50000,
    /* Of what removed members wrote, this many times a room's quota does not count against it. */
    MAX_FORGIVEN_QUOTAS = 3,

    /* For each peer. */
    MAX_PENDING_EVENTS = 2048,
    MAX_PENDING_BYTES = 4 * MIB,
    MAX_FRAME_BYTES = 512 * KIB,
    MAX_STRANGER_FRAME_BYTES = 80 * KIB,
    MAX_FRAME_HEADER_BYTES = 4 * KIB,
    MAX_FRAME_EVENTS = 1024,
    MAX_FRAME_HEADS = 32,
    MAX_FRAME_IDS = 8192,
    MAX_REPLY_BYTES = 4 * MIB,
    MAX_PEER_ROOMS = 1024,
    MAX_PEER_FAULTS = 1024,
    MAX_REPORTED_WAITING = 100,

    /* The width model and its experiment. */
    MAX_MODEL_WIDTH = 100000000,
    MAX_MODEL_WRITERS = 1000000,
    MAX_DISTRIBUTION_WRITERS = 2000,
    MAX_DISTRIBUTION_PARENTS = 20,
    MAX_SIMULATED_EVENTS = 20000000,
    MAX_EVENTS_IN_FLIGHT = 10000,
    MAX_FLOW_FIRST_WIDTH = 100000,
};

#endif
