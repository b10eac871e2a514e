suites += {
  'plugin-description': files('description.c'),
}
