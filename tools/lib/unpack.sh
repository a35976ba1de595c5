# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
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

# choose_release CODENAME: turns the open archive to that release of Debian, on the mirror that the host uses.
choose_release() {
  local mirror
  # shellcheck disable=SC2016  # apt expands these.
  mirror=$(apt-get -c apt/conf indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | sed -n 1p)
  [[ $mirror ]] || { say "None of this machine's apt sources is a Debian mirror" && return 1; }
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $1 main" >apt/sources.list
  cat >>apt/conf <<CONF
Dir::Etc::SourceList "$PWD/apt/sources.list";
Dir::Etc::SourceParts "/dev/null";
APT::Default-Release "";
CONF
  apt-get -c apt/conf -qq update >&2
}

# depends_of PACKAGE PREFIX: the direct dependencies whose names start with PREFIX.
depends_of() { apt-cache -c apt/conf depends "$1" 2>/dev/null | sed -n "s/^ *Depends: \($2.*\)/\1/p"; }

# with_dependencies PACKAGE...: their names, and those of all that they need.
with_dependencies() {
  apt-get -c apt/conf -s --no-install-recommends install "$@" | sed -n 's/^Inst \([^ ]*\).*/\1/p'
}

# download FOLDER PACKAGE...: leaves the packages' files in FOLDER.
download() {
  local conf=$PWD/apt/conf
  mkdir -p "$1" && (cd "$1" && apt-get -c "$conf" -q download "${@:2}" >&2)
}

# unpack_files FOLDER FILE...
unpack_files() {
  local deb
  for deb in "${@:2}"; do
    dpkg-deb -x "$deb" "$1" || return 1
  done
}

# unpack FOLDER PACKAGE...
unpack() { download apt "${@:2}" && unpack_files "$1" apt/*.deb; }

close_archive() { rm -rf apt; }
