sources += files(
  'oggdemux.c',
  'queries.c',
  'sink-events.c',
  'src-events.c',
  'task.c',
)
subdir('io')
subdir('pads')
subdir('pipeline')
subdir('play')
subdir('seek')
subdir('stream')
