#include "src/meg/id.h"

#include "src/base/public_base64.h"
#include "src/base/text.h"

#include <sodium.h>

struct id_text id_text(char sigil, const uint8_t bytes[KEY_BYTES])
{
    struct id_text id = {{sigil}};
    public_base64_encode(ALPHABET_URL_SAFE, bytes, KEY_BYTES, id.text + (sigil != '\0'));
    return id;
}

struct id_text event_id_text(const struct event_id *id)
{
    return id_text('$', id->bytes);
}

struct id_text room_id_text(const struct room_id *id)
{
    return id_text('!', id->bytes);
}

struct id_text user_id_text(const struct user_id *id)
{
    return id_text('@', id->bytes);
}

int id_text_compare(const void *left, const void *right)
{
    return strcmp(left, right);
}

static bool parse(char sigil, struct span text, uint8_t bytes[KEY_BYTES])
{
    return text.length == ID_TEXT_LENGTH && text.bytes[0] == sigil &&
           public_base64_decode(ALPHABET_URL_SAFE, (struct span){text.bytes + 1, text.length - 1},
                                bytes, KEY_BYTES);
}

bool event_id_parse(struct span text, struct event_id *id)
{
    return parse('$', text, id->bytes);
}

bool room_id_parse(struct span text, struct room_id *id)
{
    return parse('!', text, id->bytes);
}

bool user_id_parse(struct span text, struct user_id *id)
{
    return parse('@', text, id->bytes);
}

struct signer *signer_new(const uint8_t *seed)
{
    struct signer *signer = sodium_malloc(sizeof *signer);
    if (!signer)
        abort();
    if (seed)
        crypto_sign_seed_keypair(signer->id.bytes, signer->secret, seed);
    else
        crypto_sign_keypair(signer->id.bytes, signer->secret);
    return signer;
}

void signer_free(struct signer *signer)
{
    sodium_free(signer);
}

const struct signer *signer_list_find(const signer_list *list, const struct user_id *id)
{
    VEC_EACH (signer, *list)
        if (ID_EQUAL(&(*signer)->id, id))
            return *signer;
    return NULL;
}

void signer_list_free(signer_list *list)
{
    VEC_EACH (signer, *list)
        signer_free(*signer);
    VEC_FREE(*list);
}

static struct buffer statement(const char *purpose, const struct room_id *room,
                               const uint8_t subject[KEY_BYTES])
{
    struct buffer text = {0};
    buffer_add_text(&text, purpose);
    buffer_add(&text, room->bytes, KEY_BYTES);
    buffer_add(&text, subject, KEY_BYTES);
    return text;
}

json_t *proof_make(const struct signer *signer, const char *purpose, const struct room_id *room,
                   const uint8_t subject[KEY_BYTES])
{
    uint8_t signature[SIGNATURE_BYTES];
    struct buffer text = statement(purpose, room, subject);
    crypto_sign_detached(signature, NULL, (const uint8_t *)text.bytes, text.length, signer->secret);
    buffer_free(&text);
    return json_base64(signature, sizeof signature);
}

bool proof_holds(struct span proof, const struct user_id *signer, const char *purpose,
                 const struct room_id *room, const uint8_t subject[KEY_BYTES])
{
    uint8_t signature[SIGNATURE_BYTES];
    struct buffer text = statement(purpose, room, subject);
    const bool holds = base64_read_exact(proof, signature, sizeof signature) &&
                       crypto_sign_verify_detached(signature, (const uint8_t *)text.bytes,
                                                   text.length, signer->bytes) == 0;
    buffer_free(&text);
    return holds;
}

bool user_id_list_has(const user_id_list *list, const struct user_id *id)
{
    VEC_EACH (each, *list)
        if (ID_EQUAL(each, id))
            return true;
    return false;
}
