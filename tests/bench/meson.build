floor = shared_module('gstfloor', 'floor.c', dependencies: gst_deps)
bench_args = [
  '--buildtype', get_option('buildtype'),
  '--folder', meson.current_build_dir() / 'input',
  '--plugin', plugin.full_path(),
  '--floor', floor,
  '--generate', executable('generate', 'generate.c', dependencies: core_dep),
  '--player', executable('player', 'player.c', dependencies: gst_deps),
  '--reads', executable('reads', 'reads.c', dependencies: gst_deps),
  '--scan', executable('scan', 'scan.c', dependencies: [gst_deps,
    dependency('gstreamer-pbutils-1.0', version: gst_version, include_type: 'system')]),
]

libogg = dependency('ogg', required: false, include_type: 'system')
if libogg.found()
  bench_args += ['--codec', executable('codec', 'codec.c', dependencies: [core_dep, libogg])]
endif

benchmark('bench', find_program('bench.py'), args: bench_args, depends: plugin, timeout: 0,
  verbose: true, env: {'PYTHONDONTWRITEBYTECODE': '1'})
