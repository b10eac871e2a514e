sources += files(
  'link-change.c',
  'packets.c',
  'pad-reuse.c',
  'pad-set.c',
  'srcpad.c',
  'stream-info.c',
  'toc.c',
  'trim-meta.c',
)
