sources += files(
  'chain-reader.c',
  'interleave.c',
  'playback.c',
  'progress.c',
  'request.c',
  'seeker.c',
  'timeline.c',
)
