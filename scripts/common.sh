# shellcheck shell=bash
# Shared by the scripts: the packages, and builds out of tree.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(gcc libc6-dev make autoconf automake pkg-config libncurses-dev libwebsockets-dev
    libwebsockets-evlib-ev libev-dev libjansson-dev libsodium-dev libssl-dev libutf8proc-dev
    libqrencode-dev libavahi-client-dev libnats-dev zlib1g-dev ca-certificates)
test_packages=(check git tmux ncurses-term jq graphviz openssl nginx-light nats-server python3-pytest
    python3-pytest-xdist python3-signedjson python3-canonicaljson python3-nacl python3-websockets
    tinyproxy-bin tor iproute2 mount zbar-tools avahi-daemon dbus-daemon chafa postgresql sqlite3
    libinih-dev) # The last is for the first release, which some tests build.
clang_packages=(clang libclang-rt-dev)
export build_packages test_packages clang_packages

# Runs the command, and shows its output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1 </dev/null) && return
    echo "$output" >&2
    return 1
}

# Installs those of the named Debian packages that are missing, and starts no service.
need() {
    local package missing=() sudo=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian. Install the like of: $*" >&2
        return
    fi
    for package in "$@"; do
        dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    if ((EUID != 0)) && ! command -v sudo >/dev/null; then
        echo "Packages are missing, and so is sudo. As root: apt-get install ${missing[*]}" >&2
        return 1
    fi
    echo "Installing ${#missing[@]} Debian package(s): ${missing[*]}" >&2
    # The tests start servers of their own, so these are installed without being run.
    for package in "${missing[@]}"; do
        if [[ $package =~ ^(nginx-light|nats-server|tor|avahi-daemon|postgresql)$ ]] && [[ -d /run/systemd/system ]] &&
            ! systemctl cat "${package%-light}" >/dev/null 2>&1; then
            echo "Masking the service ${package%-light}; 'systemctl unmask' undoes that." >&2
            "${sudo[@]}" systemctl mask "${package%-light}" >&2
        fi
    done
    quietly "${sudo[@]}" apt-get update -qq
    quietly "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# build FOLDER [CONFIGURE ARGUMENT]... -- [MAKE TARGET]...
build() {
    local folder=$root/$1 options=()
    shift
    while (($#)) && [[ $1 != -- ]]; do
        options+=("$1")
        shift
    done
    [[ -x $root/configure ]] || quietly autoreconf -i "$root"
    if [[ ! -f $folder/Makefile ]]; then
        echo "Building in $folder, which takes a minute or two" >&2
        mkdir -p "$folder"
        (cd "$folder" && quietly "$root/configure" --quiet "${options[@]}")
    fi
    quietly make -s V=1 -C "$folder" -j"$(nproc)" "${@:2}"
}
