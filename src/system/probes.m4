dnl What this system has beyond POSIX. Only src/system reads the answers.

AC_ARG_ENABLE([fallbacks],
  [AS_HELP_STRING([--enable-fallbacks], [use the portable fallbacks whatever the system has])])

dnl MEGCHAT_PROBE(NAME, HEADERS, STATEMENTS) defines HAVE_NAME if those compile and link.
AC_DEFUN([MEGCHAT_PROBE], [
  AC_MSG_CHECKING([for m4_tolower([$1])])
  found=no
  AS_IF([test "$enable_fallbacks" != yes],
    [AC_LINK_IFELSE([AC_LANG_PROGRAM([m4_foreach_w([header], [$2], [@%:@include <header>
])], [$3;])], [found=yes; AC_DEFINE([HAVE_$1])])])
  AC_MSG_RESULT([$found])])

dnl A function without a declaration, or with another order of arguments, must not count.
saved_CFLAGS=$CFLAGS
CFLAGS="$CFLAGS -std=c11 -D_GNU_SOURCE -Wno-error -Werror=implicit-function-declaration"
CFLAGS="$CFLAGS -Werror=incompatible-pointer-types"

MEGCHAT_PROBE([QSORT_R], [stdlib.h],
  [void (*volatile sort)(void *, size_t, size_t, int (*)(const void *, const void *, void *),
                         void *) = qsort_r; return !sort])
MEGCHAT_PROBE([MEMRCHR], [string.h], [return !memrchr("a", 0, 1)])

MEGCHAT_PROBE([PIPE2], [fcntl.h unistd.h], [[int ends[2]; return pipe2(ends, O_CLOEXEC)]])
MEGCHAT_PROBE([MEMFD_CREATE], [sys/mman.h], [return memfd_create("", MFD_CLOEXEC)])
MEGCHAT_PROBE([CLOSEFROM], [unistd.h], [closefrom(3)])
MEGCHAT_PROBE([CLOSE_RANGE], [unistd.h], [return close_range(3, 4, 0)])

MEGCHAT_PROBE([ENODATA], [errno.h], [return ENODATA])
MEGCHAT_PROBE([FDATASYNC], [unistd.h], [return fdatasync(0)])
MEGCHAT_PROBE([F_FULLFSYNC], [fcntl.h], [return fcntl(0, F_FULLFSYNC)])
MEGCHAT_PROBE([O_TMPFILE], [fcntl.h], [return O_TMPFILE])
MEGCHAT_PROBE([O_PATH], [fcntl.h], [return O_PATH])
MEGCHAT_PROBE([RENAMEAT2], [stdio.h], [return renameat2(0, "a", 0, "b", RENAME_NOREPLACE)])
MEGCHAT_PROBE([RENAMEX_NP], [stdio.h], [return renamex_np("a", "b", RENAME_EXCL)])
MEGCHAT_PROBE([INOTIFY], [sys/inotify.h], [return inotify_init1(IN_CLOEXEC)])
dnl macOS has this in place of POSIX's st_mtim, so it is no choice.
AC_CHECK_MEMBERS([struct stat.st_mtimespec], [], [], [@%:@include <sys/stat.h>])

MEGCHAT_PROBE([LEASES], [fcntl.h sys/mman.h],
  [return fcntl(0, F_SETLEASE, F_RDLCK) || mremap(0, 1, 1, MREMAP_FIXED, 0)])
MEGCHAT_PROBE([MAP_NORESERVE], [sys/mman.h], [return MAP_NORESERVE])
MEGCHAT_PROBE([MALLOPT], [malloc.h], [return mallopt(M_TRIM_THRESHOLD, M_MMAP_THRESHOLD)])

MEGCHAT_PROBE([ACCEPT4], [sys/socket.h], [return accept4(0, 0, 0, SOCK_NONBLOCK | SOCK_CLOEXEC)])
MEGCHAT_PROBE([TCP_BYTE_COUNTS], [linux/tcp.h],
  [static struct tcp_info info; return !info.tcpi_bytes_acked])
MEGCHAT_PROBE([TCP_CONNECTION_INFO], [netinet/in.h netinet/tcp.h], [return TCP_CONNECTION_INFO])
MEGCHAT_PROBE([TCP_SEQUENCE_NUMBERS], [netinet/in.h netinet/tcp.h],
  [static struct tcp_info info; return !info.tcpi_rcv_nxt])

MEGCHAT_PROBE([SCHED_GETAFFINITY], [sched.h],
  [cpu_set_t cores; return sched_getaffinity(0, sizeof cores, &cores) + CPU_COUNT(&cores)])
MEGCHAT_PROBE([CLOCK_BOOTTIME], [time.h], [return CLOCK_BOOTTIME])
MEGCHAT_PROBE([UNSHARE], [sched.h], [return unshare(CLONE_FS)])
MEGCHAT_PROBE([PRCTL], [sys/prctl.h], [return prctl(PR_SET_PDEATHSIG, 0)])
MEGCHAT_PROBE([PROCCTL], [sys/procctl.h], [return procctl(P_PID, 0, PROC_PDEATHSIG_CTL, 0)])
MEGCHAT_PROBE([SPAWN_EXTENSIONS], [spawn.h unistd.h],
  [posix_spawn_file_actions_t files;
   return posix_spawn_file_actions_addclosefrom_np(&files, POSIX_SPAWN_SETSID) || environ])

MEGCHAT_PROBE([FOPENCOOKIE], [stdio.h], [return !fopencookie(0, "w", (cookie_io_functions_t){0})])
MEGCHAT_PROBE([FUNOPEN], [stdio.h], [return !funopen(0, 0, 0, 0, 0)])

dnl On FreeBSD, arpa/inet.h brings neither the families nor the structs that inet_pton takes.
AC_CHECK_DECL([AF_INET6], [], [SYSTEM_CPPFLAGS="-include netinet/in.h -include sys/socket.h"],
  [@%:@include <arpa/inet.h>])
AC_SUBST([SYSTEM_CPPFLAGS])

CFLAGS=$saved_CFLAGS
