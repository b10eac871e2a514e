sources += files(
  'link.c',
  'stream.c',
  'timing.c',
)
