sources += files(
  'page-search.c',
  'end-search.c',
  'link-table.c',
  'length-search.c',
  'packet-search.c',
  'survey.c',
)
