manual_python = find_program('python3', required: false)

if manual_python.found()
  foreach name : ['recipes', 'reference']
    test('manual-' + name, manual_python,
      args: ['-B', files(name + '.py'), plugin.full_path(), list_example.full_path()],
      env: test_env, depends: [plugin, list_example], protocol: 'tap', suite: 'tools', timeout: 600)
  endforeach
endif
