sources += files(
  'common.c',
  'labeller.c',
  'oggaviparse.c',
  'oggparse.c',
  'ogmparse.c',
)
