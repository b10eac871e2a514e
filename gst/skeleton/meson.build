sources += files(
  'fields.c',
  'skeleton.c',
  'tags.c',
  'writing.c',
)
