reading_support = files('reading.c', 'samples.c')

suites += {
  'mapping-reader': reading_support + files('audio.c', 'careless.c', 'described.c', 'extremes.c',
    'played.c', 'rare.c', 'read-main.c', 'tags.c', 'video.c'),
}
