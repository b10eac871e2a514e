sources += files(
  'bisect.c',
  'boundary.c',
  'link-table.c',
  'measure.c',
  'search.c',
  'survey.c',
)
