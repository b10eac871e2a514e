sources = files('log.c')
subdir('page')
subdir('mapping')
subdir('skeleton')

# Everything but the plugin's entry point, so that tests can link single layers.
core = static_library('oggcore', sources,
  c_args: strict_warnings,
  dependencies: gst_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true)
core_include = include_directories('.')
core_dep = declare_dependency(link_with: core, include_directories: core_include,
  dependencies: gst_deps)

plugin = library('gstogg', 'plugin.c',
  c_args: strict_warnings,
  link_whole: core,
  dependencies: gst_deps,
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: get_option('libdir') / 'gstreamer-1.0')
plugin_dir = meson.current_build_dir()
