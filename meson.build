project('gst-ogg', 'c',
  version: '1.2.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 0.62',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=release'])

cc = meson.get_compiler('c')
if cc.get_id() == 'msvc'
  error('MSVC lacks the cleanup attribute that g_autoptr needs. Use gcc or clang.')
endif

gst_version = '>= 1.22'
gst_dep = dependency('gstreamer-1.0', version: gst_version, include_type: 'system')
gst_deps = [gst_dep, dependency('glib-2.0', version: '>= 2.68', include_type: 'system')]
foreach library : ['base', 'audio', 'video', 'tag', 'riff']
  gst_deps += dependency('gstreamer-@0@-1.0'.format(library), version: gst_version,
    include_type: 'system')
endforeach
gst_deps += cc.find_library('m', required: false)

add_project_arguments(
  '-DPACKAGE="@0@"'.format(meson.project_name()),
  '-DVERSION="@0@"'.format(meson.project_version()),
  '-DAUTHOR="The gst-ogg developers"',
  '-DGSTREAMER_VERSION="@0@"'.format(gst_dep.version()),
  '-DGST_DISABLE_DEPRECATED',
  '-DGLIB_VERSION_MIN_REQUIRED=GLIB_VERSION_2_68',
  '-DGLIB_VERSION_MAX_ALLOWED=GLIB_VERSION_2_68',
  language: 'c')

# GStreamer's GST_READ_* and GST_WRITE_* cast pointers where the processor allows unaligned access.
add_project_arguments(cc.get_supported_arguments('-fno-strict-aliasing'), language: 'c')
if get_option('b_sanitize').contains('undefined')
  add_project_arguments('-fno-sanitize=alignment', language: 'c')
endif
# Older clang calls a g_autoptr locker unused.
if cc.get_id() == 'clang' and cc.version().version_compare('< 17')
  add_project_arguments('-Wno-unused-variable', language: 'c')
endif
if get_option('fuzzers')
  add_project_arguments('-fsanitize=fuzzer-no-link', '-fno-sanitize-recover=all', language: 'c')
endif
if not get_option('debug')
  add_project_arguments('-DG_DISABLE_CAST_CHECKS', language: 'c')
endif

strict_warnings = cc.get_supported_arguments(
  '-Wshadow', '-Wformat=2', '-Wundef', '-Wvla', '-Wwrite-strings', '-Wpointer-arith',
  '-Wmissing-prototypes', '-Wstrict-prototypes', '-Wold-style-definition',
  '-Wimplicit-fallthrough', '-Wconversion', '-Wno-sign-conversion')

subdir('gst')
subdir('docs/examples')

tests_option = get_option('tests').disable_auto_if(meson.is_subproject()).require(
  get_option('default_library') != 'static', error_message: 'the tests load a shared plugin')
gst_check_dep = dependency('gstreamer-check-1.0', version: gst_version, include_type: 'system',
  required: tests_option)
if gst_check_dep.found()
  subdir('tests')
endif
