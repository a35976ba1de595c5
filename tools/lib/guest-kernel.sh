# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# Fetches the guest's kernel into the cache, and builds the drivers that Debian's kernel image lacks. The drivers are
# kept inside the kernel's entry, since they fit no other kernel.
# shellcheck disable=SC2154  # common.sh sets cache.

# The modules of the kernel image that each set needs.
declare -A module_sets=(
  [base]='virtio_pci virtio_console 9pnet_virtio 9p'
  [overlay]='overlay'
  [vivid]='vivid'
  [uvcvideo]='vhci-hcd uvcvideo'
  [vimc]='v4l2-tpg videobuf2-v4l2 videobuf2-vmalloc videobuf2-dma-contig'
  [v4l2loopback-0.12]='videodev'
  [v4l2loopback-0.15]='videodev'
)

host_release() { sed -n 's/^VERSION_CODENAME=//p' /etc/os-release; }

# copy_module_set VERSION SET: copies the set's modules and their dependencies from ./tree to ./modules, and lists
# them in load order in modules/SET.order. A set that this kernel lacks gets no list.
copy_module_set() {
  local needed module name
  # shellcheck disable=SC2086  # A set is a list of words.
  needed=$(modprobe -C /dev/null -d tree -S "$1" --show-depends -a ${module_sets[$2]}) || return 0
  while read -r module; do
    name=$(basename "$module" .xz)
    [[ -e modules/$name ]] || xz -dcf "$module" >"modules/$name" || return 1
    echo "$name"
  done < <(sed -n 's/ *$//; s/^insmod //p' <<<"$needed") >"modules/$2.order"
}

# fetch_kernel [METAPACKAGE]: leaves vmlinuz, version, release, bin/busybox, modules/ and the headers' packages. Those
# are fetched now because the archive drops them with the next kernel.
fetch_kernel() {
  local name image='' version set headers
  say "Fetching a Debian kernel for the guest (about 120 MB, once)"
  open_archive amd64 || return 1
  for name in ${1:-linux-image-6.12-amd64 linux-image-amd64}; do
    image=$(depends_of "$name" linux-image-)
    [[ $image ]] && break
  done
  [[ $image ]] && unpack tree "$image" busybox-static || return 1
  [[ -d tree/lib ]] || ln -s usr/lib tree/lib
  version=$(ls tree/lib/modules)
  mapfile -t headers < <(depends_of "linux-headers-$version" 'linux-\(headers\|kbuild\)-')
  download header-packages "linux-headers-$version" "${headers[@]}" && close_archive || return 1
  depmod -b tree "$version" && mkdir modules bin || return 1
  for set in "${!module_sets[@]}"; do
    copy_module_set "$version" "$set" || return 1
  done
  [[ -s modules/base.order ]] && find tree -type f -path '*/bin/busybox' -exec cp {} bin/ ';' &&
    cp "tree/boot/vmlinuz-$version" vmlinuz && echo "$version" >version && host_release >release && rm -r tree
}

# prepare_kernel METAPACKAGE [DRIVER]...: sets kernel_dir. The number in its name changes with the entry's layout.
prepare_kernel() {
  local driver
  kernel_dir=$cache/kernel-2${1:+-$1}
  cached "${kernel_dir##*/}" fetch_kernel "$1" || return 1
  # Two releases of Debian may share the cache. Either can boot the other's kernel, but not build drivers for it.
  [[ $(<"$kernel_dir/release") != "$(host_release)" ]] || return 0
  for driver in "${@:2}"; do
    [[ $driver == uvcvideo || -d $kernel_dir/$driver ]] && continue
    kernel_dir+=-$(host_release)
    cached "${kernel_dir##*/}" fetch_kernel "$1"
    return
  done
}

unpack_headers() {
  unpack_files . "$kernel_dir"/header-packages/*.deb || return 1
  # The headers name their common part by the path at which it would be installed.
  sed -i "s|/usr/src/|$kernel_dir/headers/usr/src/|g" "usr/src/linux-headers-$(<"$kernel_dir/version")/Makefile"
}

# build_module NAME [FLAG]...: compiles the C files of ./source into ./NAME.ko.
build_module() {
  local name=$1 headers objects log
  shift
  cached "${kernel_dir#"$cache"/}/headers" unpack_headers || return 1
  headers=$kernel_dir/headers/usr/src/linux-headers-$(<"$kernel_dir/version")
  objects=$(cd source && printf '%s\n' *.c | sed 's/c$/o/' | xargs)
  # A module's name cannot hold a dot.
  printf 'obj-m := %s.o\n%s-y := %s\nccflags-y := %s\n' "${name//[-.]/_}" "${name//[-.]/_}" "$objects" "$*" \
    >source/Kbuild
  # Without BTF the build needs no pahole. Debug information would only make it slower.
  log=$(make -C "$headers" -j "$(nproc)" M="$PWD/source" CONFIG_DEBUG_INFO_BTF_MODULES= KCFLAGS=-g0 modules 2>&1) ||
    { echo "$log" >&2 && return 1; }
  mv source/*.ko "$name.ko" && find source -type f ! -name '*.[ch]' -delete
}

build_vimc() {
  local package
  package=linux-source-$(cut -d . -f 1,2 "$kernel_dir/version")
  say "Building vimc from $package (about 150 MB, once)"
  open_archive amd64 && download apt "$package" && mkdir source || return 1
  dpkg-deb --fsys-tarfile apt/*.deb | tar -xO "./usr/src/$package.tar.xz" >apt/source.tar.xz &&
    tar -xf apt/source.tar.xz -C source --strip-components=5 "$package/drivers/media/test-drivers/vimc" &&
    close_archive && build_module vimc
}

# build_loopback VERSION CODENAME. Each version gets a module name of its own, so that both can be loaded.
build_loopback() {
  say "Building v4l2loopback $1 from Debian $2 (once)"
  open_archive amd64 && choose_release "$2" && unpack tree v4l2loopback-dkms && close_archive &&
    mv tree/usr/src/v4l2loopback-"$1".* source && rm -r tree || return 1
  # 0.12 calls strlcpy, which Linux 6.8 removed.
  build_module "v4l2loopback-$1" -Dstrlcpy=strscpy
}

# prepare_driver NAME
prepare_driver() {
  local entry=${kernel_dir#"$cache"/}/$1
  [[ -e $kernel_dir/modules/$1.order ]] || return 1
  case $1 in
    vimc) cached "$entry" build_vimc ;;
    v4l2loopback-0.12) cached "$entry" build_loopback 0.12 bookworm ;;
    v4l2loopback-0.15) cached "$entry" build_loopback 0.15 trixie ;;
  esac
}

# module_files SET: prints the paths of the set's modules in load order.
module_files() {
  local name
  while read -r name; do echo "$kernel_dir/modules/$name"; done <"$kernel_dir/modules/$1.order"
  [[ ! -d $kernel_dir/$1 ]] || echo "$kernel_dir/$1/$1.ko"
}
