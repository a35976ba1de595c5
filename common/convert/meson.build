# SPDX-License-Identifier: LGPL-2.1-or-later
libhwy_dep = dependency('libhwy', version: '>= 1.0.3', include_type: 'system')

# Everything that includes Highway must agree on its targets, tests too.
# - SVE and RVV vectors have no fixed size, and SSE4 would add nothing to SSSE3.
# - The fallback is the 128-bit emulation, since the one-lane target cannot shuffle bytes. Highway distrusts it
#   under GCC before 12.3, whose alias analysis once broke it; the accuracy tests run it.
disabled_targets = 'HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV'
# Later versions have more kinds of AVX-512, whose extra instructions no kernel uses.
foreach target, since : {'HWY_AVX3_ZEN4': '1.1', 'HWY_AVX3_SPR': '1.1', 'HWY_AVX10_2': '1.3'}
  if libhwy_dep.version().version_compare('>= ' + since)
    disabled_targets += '|' + target
  endif
endforeach
if get_option('b_sanitize') == 'thread'
  disabled_targets += '|HWY_SSSE3|HWY_AVX3|HWY_AVX3_DL'  # Threads share the same rows on every target.
elif get_option('b_sanitize') != 'none'
  disabled_targets += '|HWY_SSSE3|HWY_AVX3'  # The fallback and AVX3_DL have vectors of the same sizes.
endif
hwy_args = [f'-DHWY_DISABLED_TARGETS=(@disabled_targets@)', '-DHWY_BROKEN_EMU128=0', '-DHWY_WANT_AVX3_DL']
# Debug information for every inlined variable would treble the time to compile.
kernel_args = ['-fno-strict-aliasing'] + (get_option('debug') ? ['-g1'] : [])
if host_machine.cpu_family() == 'aarch64'
  # Every such CPU has NEON, but Highway would choose it only beside AES, which a Raspberry Pi 4 lacks. It also marks
  # NEON code "+crypto", which GCC will not inline into std::array unless the whole file is. No kernel uses AES.
  hwy_args += '-DHWY_COMPILE_ONLY_STATIC'
  kernel_args += '-march=armv8-a+crypto'
elif host_machine.cpu_family() == 'arm'
  hwy_args += '-DHWY_COMPILE_ONLY_STATIC'  # NEON or the fallback, by the option `neon`.
endif
if get_option('b_sanitize') != 'none'
  # With inlining forced, an instrumented kernel takes over eight minutes to compile. Unoptimised, it is slow to run.
  kernel_args += ['-Dalways_inline=unused', '-Dflatten=unused', '-fno-unroll-loops', '-O1']
elif cpp.get_id() == 'gcc'
  # On x86 GCC leaves each long dependency chain in one piece unless asked, and the CPU cannot look past many.
  kernel_args += ['-fschedule-insns', '-fsched-pressure']
  # Without this, structures of several vectors are copied through the stack.
  kernel_args += '--param=sra-max-scalarization-size-Ospeed=2048'
endif

hwy_dep = declare_dependency(dependencies: libhwy_dep, compile_args: hwy_args)

convert_deps = [color_dep, pixel_dep, hwy_dep, dependency('threads')]

convert_kernels_lib = static_library('convert_kernels',
  'kernels/bytes.cpp', 'kernels/color.cpp', 'kernels/fixed_color.cpp', 'kernels/mixing.cpp',
  'kernels/packing.cpp', 'kernels/scaling.cpp',
  override_options: 'unity=off',  # Each file includes itself once for every target.
  cpp_args: kernel_args, dependencies: convert_deps)

convert_lib = static_library('convert',
  'converter.cpp',
  'cpu_quota.cpp',
  'graph/borders.cpp',
  'graph/column_filter.cpp',
  'graph/dither.cpp',
  'graph/filter_stages.cpp',
  'graph/graph.cpp',
  'graph/plane_io.cpp',
  'graph/prefetch.cpp',
  'graph/scaling_stages.cpp',
  'graph/workers.cpp',
  'paths/byte_layouts.cpp',
  'paths/byte_maps.cpp',
  'paths/byte_rows.cpp',
  'paths/general_path.cpp',
  'paths/move_paths.cpp',
  'paths/path_table.cpp',
  'paths/rgb_paths.cpp',
  'paths/ycbcr_paths.cpp',
  'plan/color_plan.cpp',
  'plan/filter_shape.cpp',
  'plan/plan.cpp',
  'plan/resampling.cpp',
  'program/color_program.cpp',
  'program/fixed_ending.cpp',
  'program/float_curves.cpp',
  'program/least_squares.cpp',
  'sliced_converter.cpp',
  'staging/bit_rows.cpp',
  'staging/repacker.cpp',
  'staging/row_window.cpp',
  'staging/staging.cpp',
  cpp_args: arithmetic_args, link_with: convert_kernels_lib, dependencies: convert_deps)
convert_dep = declare_dependency(link_with: convert_lib, dependencies: convert_deps)
