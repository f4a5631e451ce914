# shellcheck shell=bash
# Sourced by the project's scripts: the Debian packages that each purpose needs, and the build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Debian's own interpreter is the one that sees python3-gdal.
# shellcheck disable=SC2034
python=/usr/bin/python3

declare -A packages=(
    [build]='gcc libc6-dev meson ninja-build pkgconf lowdown
             libgdal-dev libproj-dev libgeos-dev libsqlite3-dev libjson-c-dev libexpat1-dev
             libdeflate-dev'
    [check]='check'
    [test]='python3-pytest python3-pytest-xdist python3-gdal python3-numpy python3-pyproj python3-shapely
            gdal-bin git binutils chromium postgresql postgresql-postgis postgresql-postgis-scripts
            strace'
    [slow]='dpkg-dev python3-qgis time slurmctld slurmd slurm-client munge iproute2 parallel'
    [tidy]='clang-tidy'
    [lint]='clang-format shellcheck flake8 mypy eslint node-typescript'
    [package]='dpkg-dev'
    [bench]='time gdal-bin python3-gdal python3-numpy gmt gmt-gshhg-full'
)

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# install_packages PACKAGE...: installs those that are missing.
install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian: going on as if these were installed: $*" >&2
        return
    fi
    local name missing=()
    for name; do
        dpkg-query -W -f '${db:Status-Status}\n' "$name" 2>/dev/null | grep -qx installed ||
            missing+=("$name")
    done
    ((${#missing[@]} > 0)) || return 0
    echo "Installing ${missing[*]}" >&2
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o Acquire::Retries=3
        -o DPkg::Lock::Timeout=600 -o Dpkg::Use-Pty=0)
    as_root "${apt[@]}" update >&2 || echo "Trying with the package lists at hand" >&2
    as_root "${apt[@]}" install --no-install-recommends --no-remove "${missing[@]}" >/dev/null
}

# install_for PURPOSE...
install_for() {
    local purpose list=
    for purpose; do list+=" ${packages[$purpose]}"; done
    # shellcheck disable=SC2086 # the list is split into names
    install_packages $list
}

# build_for_tests PURPOSE...: builds everything in build/ while the packages for
# those purposes, which the compiler does not need, are being installed.
build_for_tests() {
    local installer status=0
    install_for build check
    configure "$root/build" -Dtests=enabled -Dman=enabled
    (install_for "$@" && install_npm) &
    installer=$!
    ninja -C "$root/build" || status=$?
    wait "$installer" && return "$status"
}

# Node.js often comes from outside Debian, in a package that conflicts with Debian's npm.
install_npm() {
    command -v npm >/dev/null || install_packages npm
}

# configure FOLDER [OPTION...]: sets up a build folder, or looks for its dependencies again.
configure() {
    local again=()
    [[ ! -f $1/build.ninja ]] || again=(--reconfigure)
    local log
    log=$(meson setup "${again[@]}" -Dprogram=enabled "${@:2}" "$1" "$root" 2>&1) || {
        echo "$log" >&2
        return 1
    }
}

# Builds build/src/zoomline and nothing else.
build_program() {
    configure "$root/build"
    ninja -C "$root/build" src/zoomline >&2
}
