# shellcheck shell=bash
# Unpacks Debian packages without installing them. This needs no root, and keeps package lists of its own, so the
# host's lists may be stale and its architectures stay as they are.

# open_archive ARCH: fetches the lists of the host's apt sources into ./apt, for the functions below.
open_archive() {
  command -v apt-get >/dev/null || return 1
  mkdir -p apt/lists/partial apt/cache && : >apt/status || return 1
  cat >apt/conf <<CONF
#clear APT::Architectures;
#clear APT::Update;
#clear Acquire::IndexTargets::deb::DEP-11;
APT::Architecture "$1";
APT::Architectures { "$1"; };
APT::Sandbox::User "$(id -un)";
Acquire::Languages "none";
Dir::State::Lists "$PWD/apt/lists";
Dir::State::status "$PWD/apt/status";
Dir::Cache "$PWD/apt/cache";
CONF
  # One unreachable source need not matter: the download tells.
  apt-get -c apt/conf -qq update >&2 || true
}

# depends_of PACKAGE PREFIX: the direct dependencies whose names start with PREFIX.
depends_of() { apt-cache -c apt/conf depends "$1" 2>/dev/null | sed -n "s/^ *Depends: \($2.*\)/\1/p"; }

# unpack FOLDER PACKAGE...
unpack() {
  local folder=$1 deb
  shift
  (cd apt && apt-get -c conf -q download "$@" >&2) || return 1
  for deb in apt/*.deb; do
    dpkg-deb -x "$deb" "$folder" || return 1
  done
}

close_archive() { rm -rf apt; }
