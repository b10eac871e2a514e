simulations += {'player': {
  'sources': files('actions.c', 'clock.c', 'content.c', 'judge.c', 'main.c', 'pipeline.c', 'plan.c',
    'player.c', 'rules.c', 'sanitizers.c', 'server.c', 'setup.c', 'source.c', 'stall.c'),
  'dependencies': [sim_files_dep, dependency('gio-2.0', include_type: 'system')],
  'short': {'plain': 18, 'address': 4, 'thread': 3},
}}
