sources += files(
  'cache.c',
  'input.c',
  'meter.c',
  'page-reader.c',
  'push.c',
)
