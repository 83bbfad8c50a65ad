/* The names of events, rooms and users, and the key pair behind a user's name. */
#ifndef MEGCHAT_MEG_ID_H
#define MEGCHAT_MEG_ID_H

#include "src/base/json.h"
#include "src/base/table.h"

enum { ID_TEXT_LENGTH = 44, SIGNATURE_BYTES = 64 };

struct event_id {
    uint8_t bytes[KEY_BYTES];
};

struct room_id {
    uint8_t bytes[KEY_BYTES];
};

/* An Ed25519 public key. Invitations have one too. */
struct user_id {
    uint8_t bytes[KEY_BYTES];
};

typedef VEC(struct user_id) user_id_list;

struct id_text {
    char text[ID_TEXT_LENGTH + 1];
};

#define ID_EQUAL(a, b) (memcmp((a)->bytes, (b)->bytes, KEY_BYTES) == 0)

/* A sigil of '\0' stands for none. */
struct id_text id_text(char sigil, const uint8_t bytes[KEY_BYTES]);
struct id_text event_id_text(const struct event_id *id);
struct id_text room_id_text(const struct room_id *id);
struct id_text user_id_text(const struct user_id *id);
/* For qsort. */
int id_text_compare(const void *left, const void *right);

bool event_id_parse(struct span text, struct event_id *id);
bool room_id_parse(struct span text, struct room_id *id);
bool user_id_parse(struct span text, struct user_id *id);
bool user_id_list_has(const user_id_list *list, const struct user_id *id);

struct signer {
    struct user_id id;
    /* libsodium's form: the seed, then the public key. */
    uint8_t secret[2 * KEY_BYTES];
};

/* In locked memory, which signer_free wipes. A NULL seed gives a fresh key. */
struct signer *signer_new(const uint8_t *seed);
void signer_free(struct signer *signer);

/* It owns them. */
typedef VEC(struct signer *) signer_list;
const struct signer *signer_list_find(const signer_list *list, const struct user_id *id);
void signer_list_free(signer_list *list);

/* A proof signs a purpose, a room and 32 more bytes, so it serves nowhere else. */
json_t *proof_make(const struct signer *signer, const char *purpose, const struct room_id *room,
                   const uint8_t subject[KEY_BYTES]);
bool proof_holds(struct span proof, const struct user_id *signer, const char *purpose,
                 const struct room_id *room, const uint8_t subject[KEY_BYTES]);

#endif
