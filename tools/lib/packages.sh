# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# The packages that the scripts need, under names that Debian 12 and 13 share, and their installation.

declare -A package_groups=(
  [build]='g++ meson ninja-build pkgconf libgstreamer1.0-dev libgstreamer-plugins-base1.0-dev libhwy-dev
           libgudev-1.0-dev libjpeg-dev libcairo2-dev libjson-glib-dev'
  [run]='gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-good fonts-dejavu-core'
  [guest]='qemu-system-x86 kmod xz-utils'
  [drivers]='make libelf-dev debian-archive-keyring pipewire-bin gstreamer1.0-pipewire'
  [test]='libgtest-dev libzimg-dev udev v4l-utils python3-gi python3-pil gir1.2-gstreamer-1.0'
  [encoders]='ffmpeg gstreamer1.0-gl gstreamer1.0-libav gstreamer1.0-plugins-bad gstreamer1.0-plugins-ugly gstreamer1.0-x xvfb'
  [numpy]='python3-numpy'
  [opencv]='python3-opencv'
  [bootstrap]='debootstrap debian-archive-keyring'
  [bench]='libyuv-dev libswscale-dev libzimg-dev'
  [sanitize]='clang libclang-rt-dev llvm'
  [estimate]='llvm'
  [arm]='g++-aarch64-linux-gnu qemu-user'
  [armhf]='g++-arm-linux-gnueabihf qemu-user'
  [i386]='g++-i686-linux-gnu'
  [lint]='clang-format clang-tidy shellcheck'
  [package]='architecture-properties build-essential debhelper gstreamer1.0-plugins-base libgtest-dev libzimg-dev lintian'
  [picture]='ffmpeg fonts-dejavu-core'
)

# install_packages GROUP...: installs those of the groups' packages that are missing.
install_packages() {
  local group package wanted missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300)
  wanted=$(for group; do xargs -n 1 <<<"${package_groups[$group]}"; done | sort -u | xargs)
  if ! command -v apt-get >/dev/null; then
    say "This system has no apt. Going on as if it had its equivalents of: $wanted"
    return
  fi
  for package in $wanted; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  say "Installing missing packages: ${missing[*]}"
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      say "That needs root, and there is no sudo. As root, run: apt-get install ${missing[*]}"
      return 1
    fi
    apt=(sudo "${apt[@]}")
  fi
  # One unreachable source need not matter: the installation tells.
  "${apt[@]}" -q update >&2 || true
  "${apt[@]}" -q -y --no-install-recommends --no-remove install "${missing[@]}" >&2
}

need_packages() { install_packages "$@" || die "cannot go on without those packages"; }
