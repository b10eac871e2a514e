list_example = executable('list', 'list.c',
  c_args: strict_warnings,
  dependencies: dependency('gstreamer-1.0', version: gst_version, include_type: 'system'),
  build_by_default: not meson.is_subproject())
