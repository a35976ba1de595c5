# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# Configures the scripts' build folders, build-NAME. They leave `build` to the user.
# shellcheck disable=SC2034,SC2154  # common.sh sets root, and the scripts use native.

# What Meson is run through, if anything.
launcher=()

# configure NAME OPTION...: shows Meson's output only if it fails. Debug information would nearly double the time
# that the kernels take to compile.
configure() {
  local folder=$root/build-$1 output again=()
  shift
  [[ ! -f $folder/build.ninja ]] || again=(--reconfigure)
  say "Configuring ${folder##*/}"
  output=$("${launcher[@]}" meson setup "${again[@]}" -Ddebug=false "$@" "$folder" "$root" 2>&1) && return
  echo "$output" >&2
  return 1
}

# The demo, the tests and the benchmark share one optimised build, so that the kernels are compiled once.
# Meson would remember that libyuv was missing, so it looks for it only once a script has installed it.
native=$root/build-native
configure_native() { configure native -Doptimization=2 -Dwerror=false -Dtests=auto -Dbenchmarks=disabled "$@"; }
