# An exit code that no failed assertion gives, so that a test can expect it.
exit_code = 66
canary_args = ['-DSANITIZER_EXIT_CODE=@0@'.format(exit_code), '-Wno-unused-parameter']
here = meson.current_source_dir()

if sanitizers != 'none'
  common = 'halt_on_error=1:exitcode=@0@'.format(exit_code)
  test_env.prepend('ASAN_OPTIONS', common, 'detect_leaks=1', separator: ':')
  test_env.prepend('UBSAN_OPTIONS', common, 'print_stacktrace=1', separator: ':')
  test_env.prepend('TSAN_OPTIONS', common, 'suppressions="@0@"'.format(here / 'thread.supp'),
    separator: ':')
  # GLib before 2.76 has an allocator of its own, which hides leaks and reuse.
  test_env.set('G_SLICE', 'always-malloc')
  # The plugin scanner is not instrumented, so it cannot load a plugin that is.
  test_env.set('GST_REGISTRY_FORK', 'no')
endif

foreach name, needs : {'address': 'address,undefined', 'thread': 'thread'}
  canary = executable(name, name + '.c', c_args: canary_args, dependencies: support_dep,
    build_by_default: sanitizers == needs)
  if sanitizers == needs
    test('sanitizer-' + name, canary, env: test_env, depends: plugin, timeout: 300,
      suite: name == 'thread' ? 'stress' : [])
  endif
endforeach
