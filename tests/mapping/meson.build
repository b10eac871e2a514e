reading_support = files('reading.c', 'samples.c')

suites += {
  'mapping-reader': reading_support + files('main.c', 'limits.c', 'codecs/audio.c', 'codecs/rarer.c',
    'codecs/through-elements.c', 'codecs/unknown.c', 'codecs/video.c', 'tags/malformed.c',
    'tags/tags.c'),
}
