project('app', 'c')

executable('app', 'app.c',
  dependencies: dependency('gstogg',
    fallback: 'gst-ogg', default_options: ['default_library=static']))
