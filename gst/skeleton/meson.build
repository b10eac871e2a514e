sources += files(
  'fields.c',
  'skeleton.c',
  'writing.c',
)
