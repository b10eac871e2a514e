sources += files(
  'assembler.c',
  'crc-table.c',
  'crc.c',
  'page.c',
  'scanner.c',
)
