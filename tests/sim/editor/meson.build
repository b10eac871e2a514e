simulations += {'editor': {
  'sources': files('album.c', 'decoder.c', 'editor.c', 'edits.c', 'expect.c', 'fault.c', 'job.c',
    'listener.c', 'sanitizers.c', 'score.c', 'source.c', 'tools.c'),
  'dependencies': [sim_files_dep],
  'short': {'plain': 150, 'address': 30, 'thread': 15},
}}
