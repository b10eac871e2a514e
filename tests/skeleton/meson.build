suites += {
  'skeleton-reader': reading_support + files('reader.c'),
}
