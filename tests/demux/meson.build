demux_rig = files('bytesrc.c', 'forge.c', 'rig.c')

foreach name : ['chains', 'damage', 'decoded', 'described', 'extremes', 'habits', 'racing',
    'searches', 'seeks', 'streams', 'stress', 'threads', 'upstream']
  suites += {'demux-' + name: demux_rig + files(name + '.c')}
endforeach
