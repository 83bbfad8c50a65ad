#include "ui/terminal/key_help.h"

const char keys_help[] =
    "Enter, Alt-Enter     send; start a new line\n"
    "Tab                  complete a command, a nickname or a room\n"
    "Up, Down             earlier lines that you typed\n"
    "PgUp, PgDn, wheel    scroll; Alt-< and Alt-> go to the start and the end\n"
    "Ctrl-N, Ctrl-P       the next, the previous room; Alt-1 to Alt-9 by number\n"
    "Alt-a                the next room with unread messages\n"
    "Alt-u                jump to late messages, else to the first unread\n"
    "Alt-m                type the command that the banner offers\n"
    "Esc                  go to the end; there, mark what is above as read\n"
    "Alt-Up, Ctrl-S       select a message, then: r reply, e edit, + react,\n"
    "                     d delete, g see it in the graph, v view it for copying\n"
    "Ctrl-R               search as you type; again for an older match\n"
    "F1 to F5             help, graph (also Ctrl-G), width, members, peers\n"
    "Ctrl-A E B F W U K Y T D, Alt-b f d     as in readline\n"
    "Ctrl-L, Ctrl-Z       repaint; suspend\n"
    "Ctrl-C               clear the line, or quit if it is empty\n";
