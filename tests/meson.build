gtest_dep = dependency('gtest_main', required: get_option('tests'), include_type: 'system')
tests_inc = include_directories('.')
