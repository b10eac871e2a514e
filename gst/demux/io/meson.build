sources += files(
  'cache.c',
  'input.c',
  'meter.c',
  'page-reader.c',
  'pull.c',
  'push.c',
)
