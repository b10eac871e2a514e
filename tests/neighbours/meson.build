foreach name : ['chains', 'decoded', 'packets', 'players']
  suites += {'neighbours-' + name: files('clips.c', 'pipeline.c', name + '.c')}
endforeach
