# SPDX-License-Identifier: LGPL-2.1-or-later
hunt = find_program('hunt.py')
# Python can load a plugin that is built with a sanitizer only if the runtime is a shared library, and comes first.
if get_option('b_sanitize') == 'none'
  # A recording through a change between SDR and HDR, or a forced change of format; a mixer's ranges; JPEG's caps; a switchbin.
  hard_seeds = ['1426', '1951', '2627', '3111', '2556', '3283', '2975', '1822', '3108', '342']
  test('application graphs', hunt, args: ['--count', '100', '--also', hard_seeds], depends: convert_plugin, suite: 'elements',
    env: test_env, timeout: 600)
  test('application graphs with scaling', hunt, args: ['--count', '30', '--element', 'v4l2colorconvertscale'],
    depends: convert_plugin, suite: 'elements', env: test_env, timeout: 600)
elif get_option('b_sanitize') == 'thread' and cpp.get_id() == 'gcc'
  tsan_runtime = run_command(cpp.cmd_array(), '-print-file-name=libtsan.so', check: true).stdout().strip()
  glib_tsan = shared_library('glib_tsan', '../support/glib_tsan.cpp', dependencies: gstreamer_deps,
    override_options: 'b_asneeded=false')  # It finds the functions that it stands in for in the libraries that it links.
  test('application graphs', hunt, args: ['--first', '10', '--count', '15', '--preload', glib_tsan, '--preload', tsan_runtime],
    depends: convert_plugin, suite: ['elements', 'threads'], env: test_env, timeout: 600)
endif
