/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Sorts a stream's packets into headers and data, and hands the data to timing.c page by page. */
#include "demux/stream/stream.h"

#include "demux/stream/sorted.h"
#include "log.h"
#include "mapping/packets.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* Checkpoints lie at least this share of the bytes before them apart, which bounds their number. */
#define CHECKPOINT_SHARE 16384

typedef struct {
  guint64 offset;
  GstBuffer *bytes;
} EarlyPage;

typedef struct {
  guint64 offset;
  gint64 position; /* at which the page's last packet ends */
} Checkpoint;

static void early_page_free(gpointer data) {
  EarlyPage *page = data;

  gst_buffer_unref(page->bytes);
  g_free(page);
}

OggStream *ogg_stream_new(GstObject *owner, guint32 serial, guint64 offset) {
  OggStream *stream = g_new0(OggStream, 1);

  stream->serial = serial;
  stream->offset = offset;
  stream->packets = g_array_new(FALSE, TRUE, sizeof(OggTimedPacket));
  stream->data_offset = OGG_NO_OFFSET;
  stream->trimmed_before = OGG_NO_POSITION;
  ogg_timing_init(&stream->timing, owner, serial);
  return stream;
}

void ogg_stream_consume(OggStream *stream, guint count) {
  for (guint i = 0; i < count; i++)
    ogg_kept_packet_clear(&ogg_stream_packet(stream, i)->bytes);
  g_array_remove_range(stream->packets, 0, count);
  stream->placed -= MIN(count, stream->placed);
}

static void drop_data(OggStream *stream) {
  ogg_stream_consume(stream, stream->packets->len);
  ogg_assembler_reset(&stream->assembler);
  g_queue_clear_full(&stream->early_pages, early_page_free);
  stream->waiting_size = 0;
  stream->waiting_units = 0;
}

void ogg_stream_free(OggStream *stream) {
  drop_data(stream);
  g_array_unref(stream->packets);
  ogg_stream_set_counted(stream, FALSE);
  g_clear_pointer(&stream->codec, ogg_codec_free);
  g_clear_error(&stream->fault);
  g_free(stream);
}

void ogg_stream_ignore(OggStream *stream) {
  stream->state = OGG_STREAM_IGNORED;
  drop_data(stream);
}

void ogg_stream_rewind(OggStream *stream, guint64 offset, gboolean link_start) {
  drop_data(stream);
  stream->ended = stream->lost_packet = stream->broken = FALSE;
  stream->lost_pages = stream->missing_pages = 0;
  stream->anchor_offset = offset;
  stream->trimmed_before = OGG_NO_POSITION;
  if (stream->state != OGG_STREAM_DATA)
    return;

  ogg_codec_restart(stream->codec);
  ogg_timing_restart(&stream->timing, link_start || (stream->data_offset != OGG_NO_OFFSET &&
                                                     offset <= stream->data_offset));
}

void ogg_stream_trim_before(OggStream *stream, gint64 position) {
  stream->trimmed_before = position;
}

gsize ogg_stream_held(const OggStream *stream) {
  return stream->headers_size + stream->assembler.held + stream->waiting_size;
}

GstClockTimeDiff ogg_stream_reach(const OggStream *stream) {
  if (stream->placed == 0 || !ogg_stream_is_timed(stream) ||
      stream->timing.state == OGG_TIMING_UNANCHORED)
    return OGG_NO_TIME;
  return ogg_codec_time(stream->codec,
                        ogg_timed_packet_end(ogg_stream_packet(stream, stream->placed - 1)));
}

GstClockTimeDiff ogg_stream_max_lag(const OggStream *stream) {
  const OggCodec *codec = stream->codec;

  if (!ogg_stream_is_timed(stream) || codec->media != OGG_MEDIA_AUDIO)
    return OGG_LONG_PAGE;
  GstClockTimeDiff packet = ogg_codec_time(codec, codec->pre_skip + stream->longest_packet);
  return MAX(MIN(packet, OGG_LONGEST_PAGE / OGG_MAX_SEGMENTS) * OGG_MAX_SEGMENTS, OGG_LONG_PAGE);
}

/* Checkpoints */

void ogg_stream_set_counted(OggStream *stream, gboolean counted) {
  if (!counted)
    g_clear_pointer(&stream->checkpoints, g_array_unref);
  else if (!stream->checkpoints)
    stream->checkpoints = g_array_new(FALSE, FALSE, sizeof(Checkpoint));
}

/* Gives the last checkpoint whose member at `key` is at most `value`, or NULL. */
static const Checkpoint *checkpoint_up_to(const OggStream *stream, gsize key, gint64 value) {
  GArray *all = stream->checkpoints;
  guint count = all ? ogg_sorted_count_up_to(all, 0, all->len, key, value) : 0;

  return count > 0 ? &g_array_index(all, Checkpoint, count - 1) : NULL;
}

guint64 ogg_stream_find_checkpoint(const OggStream *stream, GstClockTimeDiff time) {
  const Checkpoint *found = checkpoint_up_to(stream, offsetof(Checkpoint, position),
                                             ogg_codec_position(stream->codec, time));
  return found ? found->offset : 0;
}

static gint64 checkpoint_position(const OggStream *stream, const OggPage *page) {
  const Checkpoint *found =
      checkpoint_up_to(stream, offsetof(Checkpoint, offset), (gint64)page->offset);

  return found && found->offset == page->offset ? found->position : OGG_NO_POSITION;
}

static void add_checkpoint(OggStream *stream, const OggPage *page) {
  const Checkpoint *last = checkpoint_up_to(stream, offsetof(Checkpoint, offset), G_MAXINT64);
  Checkpoint next = {page->offset, stream->timing.position};
  const OggCodec *codec = stream->codec;

  if (stream->placed < stream->packets->len || stream->timing.state == OGG_TIMING_UNANCHORED ||
      stream->ended)
    return;
  if (!last ||
      (next.offset > last->offset + (last->offset - stream->offset) / CHECKPOINT_SHARE &&
       ogg_codec_time(codec, next.position) - ogg_codec_time(codec, last->position) >= GST_SECOND))
    g_array_append_val(stream->checkpoints, next);
}

/* Headers */

static void close_headers(OggStream *stream) {
  if (stream->codec->metadata_only || !ogg_codec_close_headers(stream->codec, &stream->fault))
    ogg_stream_ignore(stream);
  else
    stream->state = OGG_STREAM_DATA;
}

static void take_header(OggStream *stream, const OggPage *page, const OggPacket *packet) {
  GstBuffer *header = ogg_packet_copy(packet);
  gboolean first = stream->codec == NULL;

  stream->headers_size += packet->size + OGG_BUFFER_OVERHEAD;
  stream->headers_offset = stream->anchor_offset = page->offset;
  stream->headers_on_page = packet->index + 1;

  if (first)
    stream->codec = ogg_codec_new(header, &stream->fault);
  else
    ogg_codec_add_header(stream->codec, header, &stream->fault);

  if (stream->fault)
    ogg_stream_ignore(stream);
  else if (first && ogg_codec_is_unknown(stream->codec))
    stream->state = OGG_STREAM_UNDESCRIBED;
  else if (ogg_codec_has_all_headers(stream->codec))
    close_headers(stream);
}

/* Data */

static void read_frame(OggStream *stream, const OggPage *page, const OggPacket *packet,
                       OggTimedPacket *timed) {
  gint64 granule = packet->last ? page->granule : OGG_NO_GRANULE;
  OggBytes bytes = {packet->data, packet->available, packet->size, granule};

  if (G_UNLIKELY(packet->available < packet->size && stream->codec->reads_whole_packets)) {
    g_auto(OggMap) map = ogg_map(timed->bytes.joined);
    ogg_codec_read_frame(stream->codec, &(OggBytes){map.data, map.size, map.size, granule},
                         &timed->frame);
  } else {
    ogg_codec_read_frame(stream->codec, &bytes, &timed->frame);
  }
}

static void take_data(OggStream *stream, const OggPage *page, const OggPacket *packet) {
  /* Decoders take an empty audio packet for a lost one, and make up samples for it. */
  gboolean no_audio = packet->size == 0 && stream->codec->media == OGG_MEDIA_AUDIO;
  if (G_UNLIKELY(no_audio || ogg_codec_is_header(stream->codec, packet->data, packet->available)))
    return;

  /* It is filled in where it will lie, since copying it in would cost as much again. */
  g_array_set_size(stream->packets, stream->packets->len + 1);
  OggTimedPacket *timed = ogg_stream_packet(stream, stream->packets->len - 1);
  timed->bytes = ogg_packet_keep(packet);
  timed->resume_offset = stream->anchor_offset;
  timed->start = OGG_NO_POSITION;
  timed->after_hole = stream->broken;
  read_frame(stream, page, packet, timed);
  stream->broken = FALSE;
}

static void take_packet(OggStream *stream, const OggPage *page, const OggPacket *packet) {
  /* After a rewind or a replay, the page on which the headers end comes a second time. */
  if (G_UNLIKELY(page->offset == stream->headers_offset && packet->index < stream->headers_on_page))
    return;
  if (G_UNLIKELY(stream->state == OGG_STREAM_HEADERS)) {
    if (!stream->codec || ogg_codec_is_header(stream->codec, packet->data, packet->available)) {
      take_header(stream, page, packet);
      return;
    }
    close_headers(stream);
  }
  if (stream->state == OGG_STREAM_DATA)
    take_data(stream, page, packet);
}

static void log_packets(const OggStream *stream, const OggBatch *batch) {
  for (guint i = 0; i < batch->count; i++) {
    const OggTimedPacket *packet = &batch->packets[i];
    GST_TRACE_OBJECT(stream->timing.owner,
                     "stream %08x: a packet of %" G_GSIZE_FORMAT
                     " bytes starts at %" G_GINT64_FORMAT " and lasts %" G_GINT64_FORMAT
                     ", less %" G_GINT64_FORMAT " and %" G_GINT64_FORMAT "%s%s",
                     stream->serial, packet->bytes.size, packet->start, packet->frame.duration,
                     packet->trim_start, packet->trim_end, packet->frame.keyframe ? "" : ", delta",
                     packet->guessed ? ", guessed" : "");
  }
}

static void place(OggStream *stream, gint64 granule, gint64 known_end, gboolean urgent) {
  OggBatch batch = {ogg_stream_packet(stream, stream->placed),
                    stream->packets->len - stream->placed,
                    granule,
                    known_end,
                    stream->ended,
                    urgent};

  if (!ogg_stream_is_timed(stream)) {
    batch.packets[0].after_hole |= stream->missing_pages > 0;
    stream->timing.state = OGG_TIMING_COUNTING;
  } else if (!ogg_timing_place(&stream->timing, stream->codec, &batch)) {
    return;
  }

  for (guint i = 0; i < batch.count && batch.packets[i].start < stream->trimmed_before; i++)
    batch.packets[i].trim_start = ogg_timed_packet_end(&batch.packets[i]) - batch.packets[i].start;
  if (G_UNLIKELY(gst_debug_category_get_threshold(GST_CAT_DEFAULT) >= GST_LEVEL_TRACE))
    log_packets(stream, &batch);
  if (batch.packets[0].after_hole)
    stream->lost_pages = stream->missing_pages;
  stream->missing_pages = 0;
  stream->placed = stream->packets->len;
  stream->waiting_size = 0;
  stream->waiting_units = 0;
}

/* Notes that the packets from `first` on wait for a granule. */
static void note_wait(OggStream *stream, const OggPage *page, guint first) {
  for (guint i = first; i < stream->packets->len && stream->waiting_units < OGG_MAX_POSITION; i++)
    stream->waiting_units += MAX(ogg_stream_packet(stream, i)->frame.duration, 0);
  stream->waiting_size += page->memory->maxsize;
}

static gboolean has_waited_too_long(const OggStream *stream) {
  return stream->waiting_size > OGG_MAX_WAIT_BYTES ||
         stream->packets->len - stream->placed > OGG_MAX_WAIT_PACKETS ||
         ogg_codec_time(stream->codec, stream->waiting_units) > OGG_LONG_PAGE;
}

static void note_keyframe_distance(OggStream *stream, gint64 granule, gint64 position) {
  gint64 keyframe = ogg_codec_granule_keyframe(stream->codec, granule);

  if (keyframe != OGG_NO_POSITION)
    stream->keyframe_distance = MAX(stream->keyframe_distance, position - keyframe);
}

/* After a rewind, a counted stream's granules anchor nothing: its packets wait for a checkpoint. */
static void place_counted_page(OggStream *stream, const OggPage *page, guint first_new) {
  gboolean unanchored = stream->timing.state == OGG_TIMING_UNANCHORED;
  gint64 known_end = unanchored ? checkpoint_position(stream, page) : OGG_NO_POSITION;
  gint64 granule = unanchored && known_end == OGG_NO_POSITION ? OGG_NO_GRANULE : page->granule;

  if (granule < 0)
    note_wait(stream, page, first_new);
  place(stream, granule, known_end, granule < 0 && has_waited_too_long(stream));
  add_checkpoint(stream, page);
  if (checkpoint_position(stream, page) != OGG_NO_POSITION)
    stream->anchor_offset = page->offset;
}

static void place_page(OggStream *stream, const OggPage *page, guint first_new) {
  gint64 position = ogg_codec_granule_position(stream->codec, page->granule);

  if (position == OGG_NO_POSITION)
    note_wait(stream, page, first_new);
  place(stream, page->granule, OGG_NO_POSITION,
        position == OGG_NO_POSITION && has_waited_too_long(stream));
  if (position == OGG_NO_POSITION)
    return;
  stream->anchor_offset = page->offset;
  if (stream->codec->has_keyframes)
    note_keyframe_distance(stream, page->granule, position);
}

static void end_data_page(OggStream *stream, const OggPage *page, guint first_new) {
  gboolean has_new = stream->packets->len > first_new;

  if (stream->timing.state == OGG_TIMING_AT_START && (has_new || stream->assembler.held > 0))
    stream->data_offset = MIN(stream->data_offset, page->offset);
  if (!has_new)
    return;

  gint64 duration = ogg_stream_packet(stream, stream->packets->len - 1)->frame.duration;
  stream->longest_packet = MAX(stream->longest_packet, duration);
  if (G_UNLIKELY(stream->checkpoints) && duration >= 0 &&
      stream->timing.state != OGG_TIMING_AT_START)
    place_counted_page(stream, page, first_new);
  else
    place_page(stream, page, first_new);
}

/* A capture that joins a broadcast has a hole between its headers and its data; that is no loss. */
static void note_loss(OggStream *stream, const OggLoss *loss) {
  if (stream->state != OGG_STREAM_DATA ||
      (stream->timing.state == OGG_TIMING_AT_START && stream->packets->len == 0))
    return;

  if (stream->placed < stream->packets->len)
    place(stream, OGG_NO_GRANULE, OGG_NO_POSITION, TRUE);
  GST_DEBUG_OBJECT(stream->timing.owner,
                   "stream %08x: %u page numbers are skipped%s, so its next granule may leap",
                   stream->serial, loss->missing_pages,
                   loss->broken ? " and a packet is broken" : "");
  stream->timing.suspect = TRUE;
  stream->missing_pages += loss->missing_pages;
  stream->broken |= loss->broken;
  stream->lost_packet |= loss->broken && loss->missing_pages == 0;
}

static void keep_early_page(OggStream *stream, const OggPage *page) {
  EarlyPage *early = g_new(EarlyPage, 1);

  early->offset = page->offset;
  early->bytes = gst_buffer_new_memdup(page->data, page->size);
  g_queue_push_tail(&stream->early_pages, early);
  stream->waiting_size += page->size + OGG_BUFFER_OVERHEAD;
}

gboolean ogg_stream_feed(OggStream *stream, const OggPage *page, GError **error) {
  if (stream->state == OGG_STREAM_IGNORED || page->offset < stream->headers_offset)
    return TRUE;
  if (stream->state == OGG_STREAM_UNDESCRIBED) {
    keep_early_page(stream, page);
    return TRUE;
  }

  OggLoss loss = ogg_assembler_feed(&stream->assembler, page);
  if (loss.oversized) {
    g_set_error(error, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
                "A packet of stream %08x is larger than the limit of %u MiB.", stream->serial,
                OGG_IN_MIB(OGG_MAX_PACKET_SIZE));
    return FALSE;
  }
  if (loss.missing_pages > 0 || loss.broken)
    note_loss(stream, &loss);
  stream->ended = (page->flags & OGG_PAGE_EOS) != 0;

  guint first_new = stream->packets->len;
  for (OggPacket packet; ogg_assembler_next(&stream->assembler, &packet);)
    take_packet(stream, page, &packet);
  if (stream->state == OGG_STREAM_DATA)
    end_data_page(stream, page, first_new);
  else if (stream->state == OGG_STREAM_UNDESCRIBED)
    keep_early_page(stream, page); /* more packets may follow the ID header on it */
  return TRUE;
}

static gboolean replay(OggStream *stream, const EarlyPage *early, GError **error) {
  OggPage page = {.offset = early->offset, .memory = gst_buffer_peek_memory(early->bytes, 0)};
  g_auto(OggMap) map = ogg_map(early->bytes);

  ogg_page_parse(&page, map.data, map.size);
  return ogg_stream_feed(stream, &page, error);
}

gboolean ogg_stream_describe(OggStream *stream, const OggDescription *description,
                             gint64 basegranule, GError **error) {
  if (description && ogg_codec_adopt(stream->codec, description, &stream->fault))
    stream->timing.base = MAX(ogg_codec_granule_position(stream->codec, basegranule), 0);

  /* A bad description leaves the stream unknown, which still gets its pad. */
  g_autoptr(GError) warning = g_steal_pointer(&stream->fault);
  stream->state = OGG_STREAM_HEADERS;
  stream->waiting_size = 0;
  ogg_assembler_reset(&stream->assembler);
  if (ogg_codec_has_all_headers(stream->codec))
    close_headers(stream);

  gboolean fed = TRUE;
  while (fed && stream->early_pages.length > 0) {
    EarlyPage *early = g_queue_pop_head(&stream->early_pages);
    fed = replay(stream, early, error);
    early_page_free(early);
  }
  if (!stream->fault && stream->state == OGG_STREAM_DATA)
    stream->fault = g_steal_pointer(&warning);
  return fed;
}

/* A comment header can be made up, but not for a stream of which nothing else came. */
static gboolean is_cut_short(const OggCodec *codec) {
  return codec->headers->len == 1 && codec->header_count > 1 && codec->headers_in_band;
}

void ogg_stream_settle(OggStream *stream) {
  if (stream->state == OGG_STREAM_HEADERS) {
    if (stream->codec && stream->assembler.held == 0 && !is_cut_short(stream->codec))
      close_headers(stream);
    if (stream->state == OGG_STREAM_DATA)
      return;
    g_clear_error(&stream->fault);
    g_set_error(&stream->fault, GST_STREAM_ERROR, GST_STREAM_ERROR_DEMUX,
                "The %s stream ends inside its headers",
                stream->codec ? stream->codec->name : "Ogg");
    ogg_stream_ignore(stream);
  } else if (stream->state == OGG_STREAM_DATA && stream->placed < stream->packets->len) {
    place(stream, OGG_NO_GRANULE, OGG_NO_POSITION, TRUE);
  }
}
