# The files that the player and the editor work on.
sim_files_dep = declare_dependency(
  link_with: static_library('sim-files',
    files('answer.c', 'clips.c', 'files.c', 'pages.c', 'streams.c'), dependencies: sim_dep))
