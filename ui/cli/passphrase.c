/* How the command line comes by a passphrase. */
#include "src/base/limits.h"
#include "src/input/text_file.h"
#include "src/system/process.h"
#include "ui/cli/cli.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

enum { TRIES = 3 };

static bool ask_silently(int terminal, const struct termios *before, const char *prompt,
                         struct buffer *answer, struct error *error)
{
    /* Ctrl-C is made a line's end, so that it cannot leave the echo off. */
    struct termios silent = *before;
    silent.c_lflag = (silent.c_lflag & ~(tcflag_t)(ECHO | ISIG)) | ECHONL;
    silent.c_cc[VEOL] = before->c_cc[VINTR];
    tcsetattr(terminal, TCSANOW, &silent);
    dprintf(terminal, "%s", prompt);
    const ssize_t length =
        read(terminal, buffer_extend(answer, MAX_PASSPHRASE_BYTES), MAX_PASSPHRASE_BYTES);
    tcsetattr(terminal, TCSANOW, before);
    const bool is_whole = length > 0 && answer->bytes[length - 1] == '\n';
    buffer_truncate(answer, is_whole ? (size_t)length - 1 : 0);
    if (!is_whole)
        return FAIL(error, "cancelled");
    return true;
}

/* `instead` is what to do where there is no terminal. */
static bool ask(const char *prompt, const char *instead, struct buffer *answer, struct error *error)
{
    const int terminal = open("/dev/tty", O_RDWR | O_CLOEXEC);
    struct termios before;
    bool ok;
    if (terminal >= 0 && tcgetattr(terminal, &before) == 0)
        ok = ask_silently(terminal, &before, prompt, answer, error);
    else
        ok = FAIL(error, "there is no terminal to ask for the passphrase: %s", instead);
    if (terminal >= 0)
        close(terminal);
    return ok;
}

static bool ask_for_passphrase(const char *prompt, bool confirm, struct buffer *passphrase,
                               struct error *error)
{
    static const char instead[] = "use --passphrase-file or $MEGCHAT_PASSPHRASE";
    if (!ask(prompt, instead, passphrase, error))
        return false;
    if (!confirm)
        return true;
    struct buffer again = {0};
    bool ok = ask("Once more: ", instead, &again, error);
    if (ok && strcmp(again.bytes, passphrase->bytes) != 0)
        ok = FAIL(error, "the passphrases differ");
    buffer_wipe(&again);
    return ok;
}

bool read_passphrase_file(const char *path, struct buffer *passphrase, struct error *error)
{
    return text_file_read_line(path, MAX_PASSPHRASE_BYTES, passphrase, error) &&
           (passphrase->length > 0 || FAIL(error, "the passphrase is empty"));
}

bool read_passphrase(struct invocation *call, const char *prompt, bool confirm,
                     struct buffer *passphrase)
{
    const char *path = option(call, "passphrase-file"), *given = getenv("MEGCHAT_PASSPHRASE");
    if (path)
        return read_passphrase_file(path, passphrase, &call->error);
    if (given)
        buffer_add_text(passphrase, given);
    else if (!ask_for_passphrase(prompt, confirm, passphrase, &call->error))
        return false;
    return passphrase->length > 0 || FAIL(&call->error, "the passphrase is empty");
}

static bool unlock_by_asking(struct invocation *call)
{
    enum meg_code code = MEG_LOCKED;
    for (uint32_t tries = 0; code == MEG_LOCKED && tries < TRIES; tries++) {
        struct buffer passphrase = {0};
        const bool is_given =
            ask(tries > 0 ? "That is wrong. Once more: " : "Passphrase of this home: ",
                "the home is locked, so put --passphrase-file FILE before the command, or set "
                "passphrase_command",
                &passphrase, &call->error);
        code = is_given ? meg_unlock(call->client, buffer_text(&passphrase)) : MEG_FAILED;
        buffer_wipe(&passphrase);
        if (!is_given)
            return false;
    }
    return called(call, code);
}

bool unlock_home(struct invocation *call)
{
    const struct globals *globals = call->front_end;
    const char *ticket = getenv("MEGCHAT_TICKET");
    struct buffer passphrase = {0};
    system_forbid_dumps();
    if (globals->passphrase_file) {
        const bool ok = read_passphrase_file(globals->passphrase_file, &passphrase, &call->error) &&
                        called(call, meg_unlock(call->client, passphrase.bytes));
        buffer_wipe(&passphrase);
        return ok;
    }
    const bool has_ticket = ticket && *ticket;
    const enum meg_code code = meg_unlock(call->client, has_ticket ? ticket : NULL);
    return code == MEG_LOCKED && !has_ticket ? unlock_by_asking(call) : called(call, code);
}
