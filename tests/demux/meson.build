demux_rig = files('bytesrc.c', 'forge.c', 'rig.c')

foreach name : ['sink-events', 'task', 'task-stress', 'io/sources', 'stream/careless-files', 'stream/damage',
    'stream/skeleton', 'pads/chains', 'pads/decoders', 'pads/one-link', 'play/extreme-times',
    'play/seeks', 'seek/tracks']
  suites += {'demux-' + name.split('/')[-1]: demux_rig + files(name + '.c')}
endforeach

foreach name : ['search', 'survey']
  suites += {'demux-' + name: demux_rig + files('seek/network.c', 'seek' / name + '.c')}
endforeach
