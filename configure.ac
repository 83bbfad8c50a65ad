AC_PREREQ([2.69])
AC_INIT([megchat], [1.2.0])
AC_CONFIG_SRCDIR([ui/cli/main.c])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_CHECK_TOOL([OBJCOPY], [objcopy])
AC_PATH_PROG([PKG_CONFIG], [pkg-config])
AS_IF([test -z "$PKG_CONFIG"], [AC_MSG_ERROR([pkg-config is missing (Debian: pkg-config)])])

m4_include([src/system/probes.m4])

dnl MEGCHAT_FLAG(VARIABLE, FLAG) sets the variable to the flag if the compiler and linker take it.
AC_DEFUN([MEGCHAT_FLAG], [
  AC_MSG_CHECKING([for $2])
  saved_CFLAGS=$CFLAGS
  CFLAGS="$CFLAGS -fPIC -Werror $2"
  AC_LINK_IFELSE([AC_LANG_SOURCE([int main(void) { return 0; }])], [$1="$2"; found=yes], [$1=; found=no])
  CFLAGS=$saved_CFLAGS
  AC_MSG_RESULT([$found])])
MEGCHAT_FLAG([INTERPOSITION_CFLAGS], [-fno-semantic-interposition])
MEGCHAT_FLAG([stack_clash], [-fstack-clash-protection])
MEGCHAT_FLAG([relro], [-Wl,-z,relro,-z,now])
MEGCHAT_FLAG([pie], [-pie])
AC_SUBST([INTERPOSITION_CFLAGS])

AC_MSG_CHECKING([whether libmeg can be built])
AC_COMPILE_IFELSE([AC_LANG_PROGRAM([], [return __ELF__;])], [have_library=yes], [have_library=no])
AS_IF([test -z "$OBJCOPY"], [have_library=no])
AC_MSG_RESULT([$have_library])
AS_IF([test "$have_library" = no], [AC_MSG_WARN([libmeg is left out: it needs ELF and objcopy])])
AM_CONDITIONAL([WITH_LIBRARY], [test "$have_library" = yes])

# Every missing library is named at once, with its Debian package.
missing=
AC_DEFUN([MEGCHAT_LIBRARY], [
  AC_MSG_CHECKING([for $1])
  AS_IF([$PKG_CONFIG --exists '$1'],
    [AC_MSG_RESULT([yes])
     DEPS_CFLAGS="$DEPS_CFLAGS `$PKG_CONFIG --cflags-only-I '$1'`"
     LIBS="$LIBS `$PKG_CONFIG --libs '$1'`"],
    [AC_MSG_RESULT([no])
     missing="$missing
  $1 (Debian: $2)"])])
MEGCHAT_LIBRARY([libwebsockets >= 4.1], [libwebsockets-dev])
MEGCHAT_LIBRARY([jansson >= 2.14], [libjansson-dev])
MEGCHAT_LIBRARY([libsodium >= 1.0.18], [libsodium-dev])
MEGCHAT_LIBRARY([openssl >= 3], [libssl-dev])
MEGCHAT_LIBRARY([libutf8proc], [libutf8proc-dev])
MEGCHAT_LIBRARY([zlib], [zlib1g-dev])
AC_SEARCH_LIBS([ev_run], [ev], [], [missing="$missing
  libev (Debian: libev-dev)"])
ENGINE_LIBS="-lm $LIBS"
MEGCHAT_LIBRARY([ncursesw], [libncurses-dev])
dnl Only with glibc does curses.h declare the wide calls unasked.
DEPS_CFLAGS="$DEPS_CFLAGS -DNCURSES_WIDECHAR=1"
MEGCHAT_LIBRARY([libqrencode], [libqrencode-dev])
AS_IF([test -n "$missing"], [AC_MSG_ERROR([these libraries are missing:$missing])])
dnl A search for a function that gcc has built in fails when CFLAGS has -Werror.
LIBS="-lm $LIBS"
AC_SEARCH_LIBS([pthread_create], [pthread])
AC_SUBST([DEPS_CFLAGS])

AC_ARG_WITH([nats], [AS_HELP_STRING([--without-nats], [leave out relay --nats])], [], [with_nats=check])
have_nats=no
AS_IF([test "$with_nats" != no], [AC_SEARCH_LIBS([js_Publish], [nats], [have_nats=yes])])
AS_IF([test "$with_nats$have_nats" = yesno], [AC_MSG_ERROR([libnats is missing (Debian: libnats-dev)])])
AM_CONDITIONAL([WITH_NATS], [test "$have_nats" = yes])

AC_ARG_WITH([avahi], [AS_HELP_STRING([--without-avahi], [leave out the setting discover])], [], [with_avahi=check])
have_avahi=no
AS_IF([test "$with_avahi" != no && $PKG_CONFIG --exists avahi-client],
  [have_avahi=yes; LIBS="$LIBS `$PKG_CONFIG --libs avahi-client`"
   ENGINE_LIBS="$ENGINE_LIBS `$PKG_CONFIG --libs avahi-client`"])
AS_IF([test "$with_avahi$have_avahi" = yesno], [AC_MSG_ERROR([avahi-client is missing (Debian: libavahi-client-dev)])])
AM_CONDITIONAL([WITH_AVAHI], [test "$have_avahi" = yes])

AC_MSG_CHECKING([for check])
AS_IF([$PKG_CONFIG --exists check], [have_check=yes; CHECK_LIBS=`$PKG_CONFIG --libs check`], [have_check=no])
AC_MSG_RESULT([$have_check])
AC_SUBST([CHECK_LIBS])
AM_CONDITIONAL([WITH_CHECK], [test "$have_check" = yes])

AC_ARG_ENABLE([hardening], [AS_HELP_STRING([--disable-hardening], [leave out the hardening flags])])
AS_IF([test "$enable_hardening" != no], [
  HARDENING_CFLAGS="-fstack-protector-strong $stack_clash"
  RELRO_LDFLAGS=$relro
  HARDENING_LDFLAGS="$pie $relro"
  AS_CASE(["$CPPFLAGS $CFLAGS"], [*_FORTIFY_SOURCE*|*-O0*], [],
    [*-O*], [HARDENING_CFLAGS="$HARDENING_CFLAGS -D_FORTIFY_SOURCE=2"])])
AC_SUBST([HARDENING_CFLAGS])
AC_SUBST([HARDENING_LDFLAGS])

AC_SUBST([RELRO_LDFLAGS])
AC_SUBST([ENGINE_LIBS])

AC_CONFIG_FILES([Makefile meg.pc:packaging/meg.pc.in])
AC_OUTPUT
