crc_kernels = files(
  'crc/kernels.c',
  'crc/pclmul.c',
  'crc/pmull.c',
  'crc/table.c',
  'crc/vpclmul256.c',
  'crc/vpclmul512.c',
)

sources += crc_kernels + files(
  'assembler.c',
  'crc.c',
  'page.c',
  'scanner.c',
  'writer.c',
)
