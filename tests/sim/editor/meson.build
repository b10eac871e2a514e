simulations += {'editor': {
  'sources': files('album.c', 'decoder.c', 'editor.c', 'edits.c', 'expect.c', 'fault.c', 'job.c',
    'listener.c', 'score.c', 'source.c', 'tools.c'),
  'dependencies': [sim_files_dep],
}}
