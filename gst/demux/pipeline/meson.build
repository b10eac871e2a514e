sources += files(
  'neighbours.c',
  'status.c',
)
