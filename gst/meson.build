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

package_name = get_option('package-name')
if package_name == ''
  package_name = '@0@ @1@'.format(meson.project_name(), meson.project_version())
endif
package = configuration_data()
# set_quoted() escapes quotes, but not backslashes.
package.set_quoted('PACKAGE_NAME', package_name.replace('\\', '\\\\'))
package.set_quoted('PACKAGE_ORIGIN', get_option('package-origin').replace('\\', '\\\\'))
package.set('HAVE_STATIC_FEATURES_FLAG',
  cc.has_header_symbol('gst/gst.h', 'gst_plugin_set_static_features_flag', dependencies: gst_dep))
configure_file(output: 'package.h', configuration: package)

install_dir = get_option('plugin-dir')
if install_dir == ''
  install_dir = get_option('libdir') / 'gstreamer-1.0'
endif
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
    libraries: ['-L' + ('${prefix}' / install_dir), '-lgstogg', gst_deps],
    install_dir: get_option('libdir') / 'pkgconfig')
endif
