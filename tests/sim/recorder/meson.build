simulations += {'recorder': {
  'sources': files(
    'main.c', 'plan.c', 'recording.c',
    'oracle/drift.c', 'oracle/find.c', 'oracle/limits.c', 'oracle/links.c', 'oracle/oracle.c',
    'oracle/packets.c', 'oracle/readers.c', 'oracle/skeleton.c', 'oracle/times.c',
    'oracle/timing.c', 'oracle/waiting.c',
    'studio/feed.c', 'studio/forger.c', 'studio/pool.c', 'studio/real.c', 'studio/samples.c',
    'studio/session.c', 'studio/source.c', 'studio/studio.c'),
  # The plugin must find the thread pool of studio/pool.c.
  'dependencies': declare_dependency(link_args: '-rdynamic'),
  'short': {'plain': 600, 'address': 40, 'thread': 60},
}}
