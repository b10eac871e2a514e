fuzz_targets = ['pages', 'mappings', 'skeleton', 'demux', 'mux', 'parse']
fuzz_input = files('input.c', '../demux/forge.c')
fuzz_main = files('mutator.c', 'target.c')

if not get_option('fuzzers')
  # Only compiled, so that they keep up with the code and the linters know their flags.
  fuzz_sources = fuzz_main + files('input.c', 'seeds.c')
  foreach name : fuzz_targets
    fuzz_sources += files(name + '.c')
  endforeach
  static_library('fuzz', fuzz_sources, include_directories: '..', dependencies: test_deps)
  subdir_done()
endif

# Coverage of the targets' own code would only mislead the fuzzer, and slow it.
unguided = '-fno-sanitize=fuzzer-no-link'
fuzz_dep = declare_dependency(
  link_with: static_library('fuzz', fuzz_input, plugin_source,
    c_args: [unguided, '-DGST_PLUGIN_BUILD_STATIC'],
    include_directories: '..',
    dependencies: test_deps),
  compile_args: unguided,
  include_directories: '..',
  dependencies: test_deps)

executable('seeds', 'seeds.c', '../mapping/samples.c', dependencies: fuzz_dep)
fuzz_entry = static_library('fuzz-entry', fuzz_main,
  dependencies: fuzz_dep.partial_dependency(compile_args: true, includes: true))
foreach name : fuzz_targets
  executable('fuzz-' + name, name + '.c', link_whole: fuzz_entry, link_args: '-fsanitize=fuzzer',
    dependencies: fuzz_dep)
endforeach
