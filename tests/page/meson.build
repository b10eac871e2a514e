suites += {
  'page-codec': files('assembler.c', 'main.c', 'pages.c', 'round-trip.c', 'scanner.c', 'writer.c'),
}

crc_check = files('crc-kernels.c') + crc_kernels
test('crc-kernels', executable('crc-kernels', crc_check, include_directories: core_include),
  protocol: 'tap', timeout: 300)

arm_gcc = find_program('aarch64-linux-gnu-gcc', native: true, required: false)
arm_emulator = find_program('qemu-aarch64', native: true, required: false)
if arm_gcc.found() and arm_emulator.found() and get_option('b_sanitize') == 'none'
  arm_check = custom_target('crc-kernels-aarch64',
    input: crc_check,
    output: 'crc-kernels-aarch64',
    depend_files: files('../../gst/page/crc/fold.h', '../../gst/page/crc/kernel.h'),
    command: [arm_gcc, '-std=c11', '-O2', '-static', '-Wall', '-Wextra', '-Wconversion',
      get_option('werror') ? '-Werror' : [], '-I', meson.project_source_root() / 'gst',
      '@INPUT@', '-o', '@OUTPUT@'])
  test('crc-kernels-aarch64', arm_emulator, args: [arm_check, 'pmull'], protocol: 'tap',
    timeout: 300)
endif
