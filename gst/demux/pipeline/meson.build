sources += files(
  'consumer.c',
  'neighbours.c',
  'splice.c',
  'status.c',
)
