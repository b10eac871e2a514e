sources += files(
  'link.c',
  'oggaviparse.c',
  'oggparse.c',
  'ogmparse.c',
  'pads.c',
  'page-input.c',
)
