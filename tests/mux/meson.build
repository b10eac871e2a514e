mux_rig = files('ffprobe.c', 'file.c', 'rig.c')

foreach path : ['flush', 'scheduler', 'stress',
    'input/data', 'input/gaps', 'input/headers', 'input/tags', 'input/timing',
    'output/links', 'output/skeleton', 'output/srcpad', 'output/waiting',
    'neighbours/capture', 'neighbours/encoders', 'neighbours/sinks', 'neighbours/splitmux',
    'neighbours/taggers', 'neighbours/cuts']
  suites += {'mux-' + path.split('/')[-1]: mux_rig + files(path + '.c')}
endforeach

# This one runs in real time, against servers on loopback that a proxy could not reach.
if find_program('icecast2', required: false).found()
  broadcast_env = test_env
  broadcast_env.set('no_proxy', '127.0.0.1')
  broadcast_env.set('http_proxy', '')
  test('mux-icecast',
    executable('mux-icecast', mux_rig, 'neighbours/icecast.c',
      c_args: ['-Wno-unused-parameter',
        '-DICECAST_SCRIPT="@0@"'.format(meson.project_source_root() / 'tests/support/icecast')],
      dependencies: [support_dep, dependency('gio-2.0', include_type: 'system')]),
    env: broadcast_env, depends: plugin, timeout: 300, suite: ['icecast', 'tools'])
endif
