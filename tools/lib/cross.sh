# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# Cross builds, on Debian's libraries for another architecture in the cache. Needs build.sh and unpack.sh.
# shellcheck disable=SC2154  # common.sh sets root and cache.

# sysroot_of ARCH: the folder of its libraries. The number changes with what it holds.
sysroot_of() { echo "$cache/$1-2"; }

# unpack_libraries ARCH. arm64 tests the kernels alone; the 32-bit machines build the plugins too.
unpack_libraries() {
  local packages=(libhwy-dev libgtest-dev)
  say "Fetching the libraries for $1 (once)"
  open_archive "$1" || return 1
  if [[ $1 == arm64 ]]; then
    packages+=("$(depends_of libhwy-dev libhwy)" libyuv-dev)
  else
    # The cross compiler brings its own C and C++ libraries. GStreamer's OpenGL part would add a gigabyte.
    mapfile -t packages < <(with_dependencies "${packages[@]}" libjpeg-dev libgstreamer1.0-dev liborc-0.4-dev \
      libgstreamer-plugins-base1.0-0 | grep -E '^(lib|zlib|uuid-dev)' | grep -vE '^lib(c6|c-|gcc|stdc|perl|python)')
    packages+=(libgstreamer-plugins-base1.0-dev)
  fi
  unpack . "${packages[@]}" && close_archive
}

fetch_sysroot() { cached "$(basename "$(sysroot_of "$1")")" unpack_libraries "$1"; }

# configure_cross ARCH NAME OPTION...
configure_cross() {
  local sysroot
  sysroot=$(sysroot_of "$1")
  # Meson configures again when this file changes.
  [[ -e $sysroot/sysroot.ini ]] || printf "[constants]\nsysroot = '%s'\n" "$sysroot" >"$sysroot/sysroot.ini"
  configure "${@:2}" --cross-file "$sysroot/sysroot.ini" --cross-file "$root/tools/lib/${1/arm64/aarch64}.ini"
}
