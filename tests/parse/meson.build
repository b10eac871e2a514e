suites += {
  'companions': reading_support + files('harness.c', 'oggaviparse.c', 'oggparse.c', 'ogmparse.c'),
}
