harness_deps = [gst_check_dep,
  dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system'),
  dependency('gstreamer-app-1.0', version: gst_version, include_type: 'system')]

sanitizers = get_option('b_sanitize')
foreach sanitizer, name : {'address': 'glib-quarks', 'thread': 'glib-sync'}
  if sanitizers.contains(sanitizer)
    harness_deps += declare_dependency(
      link_whole: static_library(name, 'sanitizers' / name + '.c', dependencies: gst_deps),
      link_args: '-rdynamic',
      dependencies: cc.find_library('dl', required: false))
  endif
endforeach
test_deps = [core_dep, harness_deps]

# The tests see only the plugins that support/plugins.txt names.
tests_folder = meson.current_build_dir()
system_plugins = tests_folder / 'plugins'
run_command(files('support/link-plugins', 'support/plugins.txt'), system_plugins,
  gst_dep.get_variable('pluginsdir'), plugin.full_path().split('.')[-1], check: true)

subdir('fuzz')
if get_option('fuzzers')
  subdir_done()
endif

support = static_library('support', 'support/suite.c',
  c_args: '-DOGG_PLUGIN_FILE="@0@"'.format(plugin.full_path()),
  dependencies: [core_dep, gst_check_dep])
support_dep = declare_dependency(link_with: support, include_directories: '.',
  dependencies: test_deps)

test_env = environment({
  'GST_PLUGIN_PATH_1_0': plugin_dir,
  'GST_PLUGIN_SYSTEM_PATH_1_0': system_plugins,
  'GST_REGISTRY_1_0': tests_folder / 'registry.bin',
})

# Each folder adds 'name': files(...) for its gst-check suites. Those with "stress" in the name also
# run under ThreadSanitizer. A test that starts programs which are not instrumented, such as
# gst-launch-1.0, is declared with suite: 'tools', and is left out of the sanitized runs.
suites = {}
subdir('sanitizers')
subdir('page')
subdir('mapping')
subdir('skeleton')
subdir('demux')
subdir('mux')
subdir('parse')
subdir('plugin')
subdir('neighbours')

foreach name, parts : suites
  program = executable(name, parts, c_args: '-Wno-unused-parameter', dependencies: support_dep)
  test(name, program, env: test_env, depends: plugin, timeout: 900,
    suite: name.contains('stress') ? 'stress' : [])
endforeach

subdir('sim')

if sanitizers == 'none'
  subdir('manual')
  subdir('packaging')
  subdir('bench')
endif
