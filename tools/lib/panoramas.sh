# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# Eight HDR photographs, in $cache/panoramas: Greg Zaal's panoramas for HDRI Haven (CC0), from Debian's blender-data.
# Needs common.sh and unpack.sh.

unpack_panoramas() {
  open_archive "$(dpkg --print-architecture)" && unpack all blender-data && close_archive &&
    mv all/usr/share/blender/datafiles/studiolights/world/* . && rm -rf all
}

fetch_panoramas() { cached panoramas unpack_panoramas; }
