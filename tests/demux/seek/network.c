/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "network.h"

#include "log.h"

/* What an HTTP source pushes at a time. */
#define NETWORK_READ 4096

static GstFlowReturn read_file(OggSource *source, guint64 offset, gsize size, gboolean searching,
                               GstBuffer **bytes) {
  File *file = (File *)source;
  gboolean jumps = offset != file->position;

  if (offset >= source->size)
    return GST_FLOW_EOS;
  size = MIN(source->remote ? NETWORK_READ : size, source->size - offset);
  if (source->remote)
    gst_test_clock_advance_time(
        GST_TEST_CLOCK(source->clock),
        (GstClockTimeDiff)(jumps * file->network.round_trip +
                           gst_util_uint64_scale(size, GST_SECOND, file->network.bytes_a_second)));
  file->jumps += jumps;
  file->position = offset + size;
  file->bytes_read += size;
  *bytes = gst_buffer_new_memdup(
      (const guint8 *)g_bytes_get_data(file->bytes, NULL) + (offset - file->padding), size);
  return GST_FLOW_OK;
}

static guint64 query_size(OggSource *source) {
  return ((File *)source)->padding + g_bytes_get_size(((File *)source)->bytes);
}

File *file_new(GPtrArray *pages, Network network) {
  File *file = g_new0(File, 1);

  ogg_log_init();
  file->bytes = forge_file(pages);
  file->network = network;
  file->source = (OggSource){read_file, query_size, gst_test_clock_new(), .seekable = TRUE,
                             .remote = network.round_trip > 0};
  ogg_cache_init(&file->cache, &file->source);
  ogg_survey_init(&file->survey, &file->cache);
  return file;
}

void file_free(File *file) {
  ogg_survey_clear(&file->survey);
  ogg_cache_clear(&file->cache);
  gst_object_unref(file->source.clock);
  g_bytes_unref(file->bytes);
  g_free(file);
}

File *file_open(File *file) {
  file->source.size = query_size(&file->source);
  file->position = file->survey.table.end = file->padding;
  fail_unless_equals_int(ogg_survey_open(&file->survey), GST_FLOW_OK);
  fail_unless_equals_int(ogg_cache_prepare_playback(&file->cache, file->padding), GST_FLOW_OK);
  return file;
}

void file_start_counting(File *file) {
  file->jumps = 0;
  file->bytes_read = 0;
  file->counted_from = gst_clock_get_time(file->source.clock);
}

GstClockTime file_time_spent(const File *file) {
  return gst_clock_get_time(file->source.clock) - file->counted_from;
}

gint64 file_search(File *file, GstClockTimeDiff time) {
  g_autofree OggSeekResult *result = g_new(OggSeekResult, 1);
  OggPageReader reader;
  OggPage page;
  guint lead = 0;

  fail_unless_equals_int(ogg_survey_past(&file->survey, time), GST_FLOW_OK);
  OggLinkEntry *entry = ogg_link_table_at_time(&file->survey.table, time);
  OggSearchScope scope = {&reader, &file->survey.table, entry, entry->link};
  ogg_page_reader_init(&reader, &file->cache, TRUE);
  fail_unless_equals_int(ogg_packet_search(&scope, time - entry->begin, OGG_SNAP_NONE, result),
                         GST_FLOW_OK);

  /* What playback then reads, up to the time, is part of the cost. */
  fail_unless_equals_int(ogg_cache_prepare_playback(&file->cache, result->offset), GST_FLOW_OK);
  ogg_page_reader_move(&reader, result->offset, ogg_link_entry_limit(entry));
  do {
    fail_unless_equals_int(ogg_page_reader_next(&reader, &page), GST_FLOW_OK);
  } while (entry->find_by != OGG_FIND_BY_COUNTING && !(page.flags & OGG_PAGE_EOS) &&
           ogg_page_search_note(scope.table, entry->link, &page) <= time - entry->begin);
  ogg_page_reader_clear(&reader);

  g_ptr_array_find(entry->link->streams, entry->link->lead, &lead);
  return result->windows[lead].from;
}

GPtrArray *forge_song(guint32 serial, guint seconds, GRand *vary) {
  return forge_opus(.serial = serial, .packets = seconds * 50, .per_page = 50, .size = 300,
                    .vary = vary);
}
