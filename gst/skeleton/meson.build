sources += files(
  'fields.c',
  'skeleton.c',
)
