sources += files(
  'assembler.c',
  'page.c',
  'scanner.c',
)
