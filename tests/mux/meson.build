mux_rig = files('file.c', 'rig.c')

foreach name : ['data', 'links', 'live', 'skeleton', 'sources', 'stress', 'tags', 'timing']
  suites += {'mux-' + name: mux_rig + files(name + '.c')}
endforeach

# This one runs in real time, against servers on loopback that a proxy could not reach.
if find_program('icecast2', required: false).found()
  broadcast_env = test_env
  broadcast_env.set('no_proxy', '127.0.0.1')
  broadcast_env.set('http_proxy', '')
  test('mux-icecast',
    executable('mux-icecast', mux_rig, 'icecast.c',
      c_args: ['-Wno-unused-parameter',
        '-DICECAST_SCRIPT="@0@"'.format(meson.project_source_root() / 'tests/support/icecast')],
      dependencies: [support_dep, dependency('gio-2.0', include_type: 'system')]),
    env: broadcast_env, depends: plugin, timeout: 300, suite: ['icecast', 'tools'])
endif
