sources += files(
  'chain-reader.c',
  'interleave.c',
  'playback.c',
  'request.c',
  'resume-point.c',
  'timeline.c',
)
