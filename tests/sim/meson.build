sim_driver = static_library('sim-driver',
  files('driver/main.c', 'driver/plugin.c', 'driver/shrink.c', 'driver/steps.c', 'driver/trial.c'),
  c_args: ['-Wno-unused-parameter',
    '-DOGG_PLUGIN_FILE="@0@"'.format(plugin.full_path()),
    '-DSTOCK_PLUGIN_FOLDER="@0@"'.format(gst_dep.get_variable('pluginsdir')),
    '-DIS_SANITIZED=@0@'.format((sanitizers != 'none').to_int()),
    '-DTESTS_FOLDER="@0@"'.format(tests_folder)],
  include_directories: '..', dependencies: gst_deps)

sim_ogg = static_library('sim-ogg', files('ogg/codec.c', 'ogg/file.c', 'ogg/queries.c'),
  include_directories: '..', dependencies: gst_deps)

# The oracles share no code with the elements, so nothing here sees gst/.
sim_dep = declare_dependency(link_with: [sim_driver, sim_ogg], include_directories: '..',
  compile_args: '-Wno-unused-parameter', dependencies: [gst_deps, harness_deps])

# Each folder adds 'name': {'sources': files(...)}, and may add 'dependencies'. With
# 'short': {'plain': N, 'address': N, 'thread': N}, that many seeds are a test in each such build.
simulations = {}
subdir('files')
subdir('recorder')
subdir('player')
subdir('editor')

pass = sanitizers == 'none' ? 'plain' : 'address'
if sanitizers.contains('thread')
  pass = 'thread'
endif
foreach name, simulation : simulations
  program = executable('sim-' + name, simulation['sources'],
    dependencies: [sim_dep, simulation.get('dependencies', [])])
  if 'short' in simulation
    test('sim-' + name, program, env: test_env, depends: plugin, timeout: 900, suite: 'stress',
      args: ['--tap', '--seed', '1',
        '--count', simulation['short'][pass].to_string()])
  endif
endforeach
