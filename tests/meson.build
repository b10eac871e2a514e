test_deps = [core_dep, gst_check_dep,
  dependency('gstreamer-app-1.0', version: gst_version, include_type: 'system')]

support = static_library('support', 'support/suite.c',
  c_args: '-DOGG_PLUGIN_FILE="@0@"'.format(plugin.full_path()),
  dependencies: test_deps)
support_dep = declare_dependency(link_with: support, include_directories: '.',
  dependencies: test_deps)

test_env = environment({
  'GST_PLUGIN_PATH_1_0': plugin_dir,
  'GST_REGISTRY_1_0': meson.current_build_dir() / 'registry.bin',
})

# Each folder adds 'name': files(...) for its suites.
suites = {}
subdir('page')
subdir('mapping')
subdir('skeleton')
subdir('demux')
subdir('mux')
subdir('parse')

foreach name, parts : suites
  program = executable(name, parts, c_args: '-Wno-unused-parameter', dependencies: support_dep)
  test(name, program, env: test_env, depends: plugin, timeout: 900)
endforeach
