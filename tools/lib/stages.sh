# shellcheck shell=bash
# SPDX-License-Identifier: LGPL-2.1-or-later
# The stages of tools/test. Each has up to three steps, which fail with 77 if this machine cannot take them:
#
#   fetch_STAGE   gets what the stage needs into the cache
#   build_STAGE   configures and compiles
#   test_STAGE    runs the tests
#
# Each step runs in a subshell, and cannot rely on `set -e`.
# shellcheck disable=SC2034,SC2154  # tools/test sets strict, stage and work, and reads the tables.

# The groups of packages.sh that a stage needs besides build, run and test. Some exist only on x86-64.
declare -A stage_packages=([quick]=encoders [native]=encoders [asan]=sanitize [lint]='bench lint' [options]=encoders)
declare -A stage_packages_on_x86=([quick]=guest [guest]='guest drivers encoders numpy' [arm]=arm [debian13]=guest
  [armhf]=armhf [neon]=armhf [i386]='i386 guest')

test_only=(-Dtests=enabled -Dbenchmarks=disabled "-Dwerror=$strict")

cannot_run() {
  echo "skipped: $stage: $*" >&2
  exit "$skipped_status"
}

# build_tests BUILD OPTION...: builds only what the tests that the options choose need. Meson has no command for that,
# so it runs `true` in their place.
build_tests() {
  "${launcher[@]}" meson test -C "$root/build-$1" --quiet --wrapper true --logbase built "${@:2}" |
    sed -u '/^Ok: /,$d; /^$/d'
  return "${PIPESTATUS[0]}"
}

# run_tests BUILD OPTION...: runs the chosen tests, and keeps their log for the count. Several tests mostly wait for
# time to pass, so one more runs at once than there are cores.
run_tests() {
  local folder=$root/build-$1
  local log=$folder/meson-logs/$stage.json
  rm -f "$log"
  "${launcher[@]}" meson test -C "$folder" --no-rebuild --print-errorlogs --logbase "$stage" \
    --num-processes $(($(nproc) + 1)) "${@:2}"
  [[ -s $log ]] && cat "$log" >>"$work/$stage.json"
}

# Several stages share the native build, and one may be running its tests while the next is being built.
configure_native_once() {
  [[ -e $work/configured ]] && return
  configure_native -Dtests=enabled "-Dwerror=$strict" "-Dbenchmarks=$benchmarks" && touch "$work/configured"
}

# Fetching ahead keeps it out of the tests' time limits. Without a guest, each test says that it was skipped.
prepare_guest() { "$root/tools/guest" --prepare "$@" || (($? == skipped_status)); }

quick_suites=(--suite unit --suite elements --suite vivid)
fetch_quick() { prepare_guest; }
build_quick() { configure_native_once && build_tests native "${quick_suites[@]}"; }
test_quick() { run_tests native "${quick_suites[@]}"; }

fetch_native() { fetch_panoramas || say "apt could not fetch the photographs, so their test will be skipped"; }
build_native() { configure_native_once && ninja -C "$native" -k 0; }
test_native() { run_tests native --no-suite guest; }

fetch_guest() { prepare_guest --driver={vimc,v4l2loopback-0.12,v4l2loopback-0.15}; }
build_guest() { configure_native_once && build_tests native --suite guest; }
test_guest() { run_tests native --suite guest --num-processes "$(nproc)"; }

# configure_sanitized BUILD COMPILER SANITIZERS OPTION... Optimising would double the time to compile.
configure_sanitized() {
  CXX="$(command -v ccache) $2" configure "$1" "-Db_sanitize=$3" -Db_lundef=false -Doptimization=0 \
    -Dcpp_args='-g1 -fno-sanitize-recover=all' "${test_only[@]}" "${@:4}"
}

# The sanitizers' runtimes are older than the wide address randomisation of some kernels, and crash under it.
fix_addresses() { ! setarch -R true 2>/dev/null || launcher=(setarch -R); }

build_asan() {
  fix_addresses
  configure_sanitized asan clang++ address,undefined && build_tests asan --no-suite guest
}

# clang 14's runtime guesses the size of a plugin's thread-local block from its address. When it guesses wrong, the leak
# check crashes.
test_asan() {
  fix_addresses
  ASAN_OPTIONS=intercept_tls_get_addr=0 UBSAN_OPTIONS=print_stacktrace=1 \
    run_tests asan --no-suite guest --no-suite photographs --timeout-multiplier 5
}

build_tsan() {
  fix_addresses
  configure_sanitized tsan g++ thread && build_tests tsan --suite threads
}

test_tsan() {
  fix_addresses
  run_tests tsan --suite threads --timeout-multiplier 5
}

fetch_for() {
  [[ $(uname -m) == x86_64 ]] || cannot_run "the cross builds need an x86-64 machine"
  fetch_sysroot "$1" || cannot_run "apt could not fetch the libraries for $1"
}

cross_options=(-Doptimization=1 "${test_only[@]}")

fetch_arm() { fetch_for arm64; }
build_arm() { configure_cross arm64 arm "${cross_options[@]}" -Dplugins=disabled && build_tests arm --suite accuracy; }
test_arm() { run_tests arm --suite accuracy --timeout-multiplier 10; }

fetch_armhf() { fetch_for armhf; }
build_armhf() { configure_cross armhf armhf "${cross_options[@]}" -Dneon=disabled && build_tests armhf --suite unit; }
test_armhf() { run_tests armhf --suite unit --timeout-multiplier 10; }

fetch_neon() { fetch_for armhf; }

build_neon() {
  configure_cross armhf neon "${cross_options[@]}" -Dneon=enabled -Dplugins=disabled && build_tests neon --suite accuracy
}

test_neon() { run_tests neon --suite accuracy --timeout-multiplier 10; }

fetch_i386() { fetch_for i386 && prepare_guest; }
build_i386() { configure_cross i386 i386 "${cross_options[@]}" && build_tests i386 --suite unit --suite time64; }
test_i386() { run_tests i386 --suite unit --suite time64 --timeout-multiplier 3; }

fetch_debian13() { "$root/tools/debian13" --install build,run,test,guest,encoders && prepare_guest; }

build_debian13() {
  launcher=("$root/tools/debian13")
  configure debian13 -Doptimization=2 "${test_only[@]}" && build_tests debian13 --no-suite guest
}

test_debian13() {
  launcher=("$root/tools/debian13")
  run_tests debian13 --no-suite guest --no-suite photographs && run_tests debian13 --suite dmabuf
}

latest=$cache/gstreamer-1.28

# The packages hold the path that they were installed to, so `cached` cannot move them into place.
fetch_latest() {
  [[ -e $latest/complete ]] && return
  command -v micromamba >/dev/null || cannot_run "micromamba is not installed"
  say "Fetching GStreamer 1.28 and Highway 1.4 from conda-forge (once)"
  micromamba create --quiet --yes --prefix "$latest" --override-channels --channel conda-forge \
    {gstreamer,gst-plugins-{base,good,bad,ugly}}=1.28 libhwy=1.4 zlib expat && touch "$latest/complete"
}

build_latest() {
  launcher=(env "PKG_CONFIG_PATH=$latest/lib/pkgconfig")
  configure latest -Doptimization=2 "${test_only[@]}" && build_tests latest --no-suite guest
}

test_latest() {
  launcher=(env "PKG_CONFIG_PATH=$latest/lib/pkgconfig" "LD_LIBRARY_PATH=$latest/lib"
    "GI_TYPELIB_PATH=$latest/lib/girepository-1.0")
  run_tests latest --no-suite guest --no-suite photographs
}

# One folder is configured three ways, so that the kernels are compiled once. The tests run in the last. It is the one
# build that compiles each file alone, and so finds a missing #include.
build_options() {
  local others=(-Doptimization=2 "${test_only[@]}" -Djpeg=disabled -Dgudev=disabled -Dprivate_runtime=true -Dplugins=enabled
    -Dcli=auto -Dunity=off)
  configure options "${others[@]}" -Dtests=disabled -Dplugins=disabled && ninja -C "$root/build-options" &&
    configure options "${others[@]}" -Dtests=disabled -Dprivate_runtime=false -Dcli=disabled && ninja -C "$root/build-options" &&
    configure options "${others[@]}" && build_tests options --no-suite guest
}

test_options() { run_tests options --no-suite guest --no-suite photographs; }

# Lint is all compiling, so it runs beside the last tests.
build_lint() { configure_native_once && "$root/tools/lint" -C "$native"; }

# Succeeds, and says so, if the native and guest stages are already this stage on this machine.
is_native() {
  case $stage in
    arm) [[ $(uname -m) == aarch64 ]] ;;
    debian13) grep -qsx 'VERSION_CODENAME=trixie' /etc/os-release ;;
    *) false ;;
  esac && say "On this machine the native and guest stages stand for $stage"
}
