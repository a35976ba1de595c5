# shellcheck shell=bash
# Cross builds for aarch64, on Debian's arm64 libraries in the cache. Needs build.sh and unpack.sh.
# shellcheck disable=SC2154  # common.sh sets root and cache.

arm_sysroot=$cache/arm64-2

unpack_arm_libraries() {
  say "Fetching Highway, GoogleTest and libyuv for arm64 (once)"
  open_archive arm64 &&
    unpack . libhwy-dev "$(depends_of libhwy-dev libhwy)" libgtest-dev libyuv-dev && close_archive
}

fetch_arm_libraries() { cached "${arm_sysroot##*/}" unpack_arm_libraries; }

# configure_arm NAME OPTION...
configure_arm() {
  printf "[constants]\nsysroot = '%s'\n" "$arm_sysroot" >"$arm_sysroot/sysroot.ini"
  configure "$@" --cross-file "$arm_sysroot/sysroot.ini" --cross-file "$root/tools/lib/aarch64.ini" -Dplugins=disabled
}
