sources = files('log.c', 'peers.c', 'typefind.c')
subdir('page')
subdir('mapping')
subdir('skeleton')
subdir('demux')
subdir('parse')
subdir('mux')

# Everything but the plugin's entry point, so that tests can link single layers.
core = static_library('oggcore', sources,
  c_args: strict_warnings,
  dependencies: gst_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true)
core_include = include_directories('.')
core_dep = declare_dependency(link_with: core, include_directories: core_include,
  dependencies: gst_deps)

install_dir = get_option('libdir') / 'gstreamer-1.0'
plugin_source = files('plugin.c')
plugin = library('gstogg', plugin_source,
  c_args: strict_warnings,
  link_whole: core,
  dependencies: gst_deps,
  gnu_symbol_visibility: 'hidden',
  install: true,
  install_dir: install_dir)
plugin_dir = meson.current_build_dir()

# For an application that links the plugin in, and calls GST_PLUGIN_STATIC_REGISTER(ogg).
gstogg_dep = declare_dependency(link_with: plugin, dependencies: gst_deps)
meson.override_dependency('gstogg', gstogg_dep)
if get_option('default_library') != 'shared'
  import('pkgconfig').generate(
    name: 'gstogg',
    description: 'Ogg plugin for GStreamer, to be linked in',
    libraries: ['-L${libdir}/gstreamer-1.0', '-lgstogg', gst_deps],
    install_dir: get_option('libdir') / 'pkgconfig')
endif
