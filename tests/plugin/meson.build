suites += {
  'plugin-description': files('description.c'),
  'plugin-typefind': files('typefind.c'),
}
