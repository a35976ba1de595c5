# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# What every script in tools/ starts from: where things are, and how to speak to the user.

# shellcheck disable=SC2034  # Used by the scripts that source this file.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/gst-v4l2color
PATH=$PATH:/usr/sbin:/sbin

# The exit status that Meson and Automake read as "skipped".
readonly skipped_status=77

say() { printf '==> %s\n' "$*" >&2; }

die() {
  printf '%s: %s\n' "${0##*/}" "$*" >&2
  exit 1
}

# Prints the comment that opens the running script, from its usage line on.
print_help() { sed -n '/^# Usage:/,/^[^#]/s/^# \{0,1\}//p' "$0"; }

in_ci() { [[ ${CI:-} == true ]]; }

# cached NAME COMMAND...: unless $cache/NAME exists, runs COMMAND in an empty folder, which becomes $cache/NAME
# if it succeeds. Concurrent callers wait for the first. COMMAND cannot rely on `set -e`.
cached() (
  local entry=$cache/$1
  shift
  [[ -d $entry ]] && exit 0
  mkdir -p "$cache" && exec 9>"$entry.lock" && flock 9 || exit 1
  [[ -d $entry ]] && exit 0
  trap 'rm -rf "$entry.new"' EXIT
  rm -rf "$entry.new" && mkdir "$entry.new" && (cd "$entry.new" && "$@") && mv "$entry.new" "$entry"
)
