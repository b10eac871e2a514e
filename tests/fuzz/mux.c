/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer's input: the file's packets, with the timestamps that their granules give, and the
 * accidents that the script adds. Whatever comes in, what goes out must be framed correctly. */
#include <gst/audio/audio.h>

#include "mapping/packets.h"
#include "mapping/writing.h"
#include "target.h"

typedef enum {
  HEADERS_IN_BOTH,
  HEADERS_IN_CAPS,
  HEADERS_IN_BAND,
  HEADERS_NOWHERE,
  HEADERS_AS_DATA, /* on a pad for any caps */
  HEADER_WAYS
} HeaderWay;

/* The source of one pad. Its own codec only tells headers from data, and gives the times. */
typedef struct {
  GstPad *pad;
  HeaderWay way;
  OggCodec *codec;
  GPtrArray *headers; /* as they are in the file; NULL once they are sent */
  guint64 time, shift;
} Source;

typedef struct {
  GstElement *mux;
  Source sources[MAX_STREAMS];
  Script *script;
  guint calm; /* packets until the next accident */
  GByteArray *output;
  gsize output_at;
  gboolean ended;
} Recording;

/* The output */

static void write_page(Recording *recording, GstBuffer *page) {
  gsize size = gst_buffer_get_size(page);

  g_byte_array_set_size(recording->output,
                        MAX(recording->output->len, recording->output_at + size));
  recording->output_at +=
      gst_buffer_extract(page, 0, recording->output->data + recording->output_at, size);
}

/* Does what a file sink would. */
static GstPadProbeReturn record(GstPad *pad G_GNUC_UNUSED, GstPadProbeInfo *info, gpointer data) {
  Recording *recording = data;
  const GstSegment *segment;

  if (GST_IS_BUFFER(info->data)) {
    write_page(recording, info->data);
  } else if (GST_IS_QUERY(info->data)) {
    if (GST_QUERY_TYPE(info->data) != GST_QUERY_SEEKING)
      return GST_PAD_PROBE_OK;
    gst_query_set_seeking(info->data, GST_FORMAT_BYTES, TRUE, 0, -1);
    return GST_PAD_PROBE_HANDLED;
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_SEGMENT) {
    gst_event_parse_segment(info->data, &segment);
    if (segment->format == GST_FORMAT_BYTES)
      recording->output_at = segment->start;
    g_assert_cmpuint(recording->output_at, <=, recording->output->len);
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_FLUSH_STOP) {
    g_byte_array_set_size(recording->output, recording->output_at = 0);
    recording->ended = FALSE;
  } else if (GST_EVENT_TYPE(info->data) == GST_EVENT_EOS) {
    recording->ended = TRUE;
  }
  return GST_PAD_PROBE_OK;
}

typedef struct {
  GHashTable *open; /* from a serial number to the number of its next page */
  gboolean past_bos;
} Framing;

static void check_page(const OggPage *page, gpointer data) {
  Framing *framing = data;
  gpointer serial = GUINT_TO_POINTER(page->serial);
  gboolean bos = (page->flags & OGG_PAGE_BOS) != 0;

  g_assert_cmpuint(page->number, ==, GPOINTER_TO_UINT(g_hash_table_lookup(framing->open, serial)));
  g_assert_cmpint(bos, ==, page->number == 0);
  g_assert_false(bos && framing->past_bos);
  if (page->flags & OGG_PAGE_EOS)
    g_hash_table_remove(framing->open, serial);
  else
    g_hash_table_insert(framing->open, serial, GUINT_TO_POINTER(page->number + 1));
  framing->past_bos = !bos && g_hash_table_size(framing->open) > 0;
}

static void check_output(const Recording *recording) {
  g_autoptr(GBytes) file = g_bytes_new_static(recording->output->data, recording->output->len);
  g_autoptr(GHashTable) open = g_hash_table_new(NULL, NULL);

  g_assert_true(recording->ended);
  g_assert_cmpuint(
      file_each_page(file, recording->output->len, check_page, &(Framing){open, FALSE}), ==, 0);
  g_assert_cmpuint(g_hash_table_size(open), ==, 0);
}

/* The input */

static void send_gap(GstPad *pad, GstClockTime start, GstClockTime duration) {
  if (GST_CLOCK_TIME_IS_VALID(start))
    gst_pad_send_event(pad, gst_event_new_gap(start, duration));
}

static void send_segment(GstPad *pad, Script *script) {
  static const gdouble rates[] = {1, 2, 0.001, 1000};
  GstSegment segment;

  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.rate = rates[script_choice(script, G_N_ELEMENTS(rates))];
  segment.start = script_number(script) & G_MAXINT64;
  segment.stop = (guint64)script_number(script) - 1;
  segment.stop = MAX(segment.stop, segment.start);
  segment.base = script_number(script) & G_MAXINT64;
  segment.time = script_number(script) & G_MAXINT64;
  gst_pad_send_event(pad, gst_event_new_segment(&segment));
}

static void send_title(GstPad *pad, guint number) {
  g_autofree gchar *title = g_strdup_printf("Song\n%u", number);

  gst_pad_send_event(pad, gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, title, NULL)));
}

static void have_accident(Source *source, GstBuffer *buffer, Script *script) {
  guint kind = script_choice(script, 13);
  guint64 number = script_number(script);
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(source->pad);

  switch (kind) {
  case 1:
    GST_BUFFER_PTS(buffer) = GST_BUFFER_DTS(buffer) = number;
    break;
  case 2:
    GST_BUFFER_DURATION(buffer) = number;
    break;
  case 3:
    GST_BUFFER_OFFSET_END(buffer) = number;
    break;
  case 4:
    GST_BUFFER_FLAGS(buffer) ^= (guint)GST_MINI_OBJECT_FLAG_LAST << number % 12;
    break;
  case 5:
    gst_buffer_add_audio_clipping_meta(buffer, number % 2 ? GST_FORMAT_TIME : GST_FORMAT_DEFAULT,
                                       number / 2, script_number(script));
    break;
  case 6:
    source->shift += number;
    break;
  case 7:
    send_gap(source->pad, GST_BUFFER_PTS(buffer), number);
    break;
  case 8:
    send_segment(source->pad, script);
    break;
  case 9:
    send_title(source->pad, number % 2);
    break;
  case 10:
    target_start_stream(source->pad, number % 2 ? caps : NULL, GST_FORMAT_TIME);
    break;
  case 11:
    target_flush(source->pad);
    target_send_segment(source->pad, GST_FORMAT_TIME, 0);
    break;
  case 12:
    gst_pad_send_event(source->pad, gst_event_new_eos());
    break;
  default:
    break;
  }
}

static void push(Recording *recording, Source *source, GstBuffer *buffer) {
  if (recording->calm-- == 0) {
    have_accident(source, buffer, recording->script);
    recording->calm = script_choice(recording->script, 32);
  }
  gst_pad_chain(source->pad, buffer);
}

static void send_headers(Recording *recording, Source *source) {
  g_autoptr(GPtrArray) headers = g_steal_pointer(&source->headers);
  g_autoptr(GstCaps) caps = gst_caps_copy(source->codec->caps);

  if (source->way != HEADERS_IN_BAND && source->way != HEADERS_NOWHERE)
    ogg_caps_set_streamheader(caps, headers);
  target_start_stream(source->pad, gst_pad_query_accept_caps(source->pad, caps) ? caps : NULL,
                      GST_FORMAT_TIME);
  for (guint i = 0; i < headers->len; i++)
    if (source->way != HEADERS_IN_CAPS && source->way != HEADERS_NOWHERE)
      push(recording, source, gst_buffer_copy(headers->pdata[i]));
  if (!ogg_codec_close_headers(source->codec, NULL))
    g_clear_pointer(&source->codec, ogg_codec_free);
}

static void set_times(Source *source, const Packet *packet, GstBuffer *buffer) {
  OggCodec *codec = source->codec;
  OggFrame frame;
  ogg_codec_read_frame(
      codec, &(OggBytes){packet->data, packet->size, packet->size, packet->granule}, &frame);
  gint64 position = ogg_codec_granule_position(codec, packet->granule);

  GST_BUFFER_PTS(buffer) = source->time + source->shift;
  GST_BUFFER_OFFSET_END(buffer) = packet->granule;
  if (frame.duration >= 0) {
    GST_BUFFER_DURATION(buffer) = ogg_codec_time(codec, codec->pre_skip + frame.duration);
    source->time += GST_BUFFER_DURATION(buffer);
  }
  if (position != OGG_NO_POSITION)
    source->time = MAX(ogg_codec_time(codec, position), 0);
  if (!frame.keyframe)
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT);
}

static void end_stream(Recording *recording, Source *source) {
  if (source->headers)
    send_headers(recording, source);
  g_clear_pointer(&source->codec, ogg_codec_free);
}

static gboolean has_mapping(const OggCodec *codec) {
  static GstCaps *mapped[OGG_MEDIA_OTHER + 1];

  if (!mapped[codec->media])
    mapped[codec->media] = ogg_codec_writable_caps(codec->media);
  return gst_caps_is_subset(codec->caps, mapped[codec->media]);
}

static void begin_stream(Recording *recording, Source *source, GstBuffer *id_header) {
  static const gchar *const templates[] = {"video_%u", "audio_%u", "subtitle_%u", "data_%u"};

  end_stream(recording, source);
  source->codec = ogg_codec_new(gst_buffer_ref(id_header), NULL);
  if (!source->codec || !source->codec->caps) {
    g_clear_pointer(&source->codec, ogg_codec_free);
    return;
  }
  source->headers = ogg_packets_new();
  if (source->pad)
    return;

  source->way =
      has_mapping(source->codec) ? script_choice(recording->script, HEADER_WAYS) : HEADERS_AS_DATA;
  source->pad = gst_element_request_pad_simple(
      recording->mux,
      templates[source->way == HEADERS_AS_DATA ? OGG_MEDIA_OTHER : source->codec->media]);
}

static void take_packet(const Packet *packet, gpointer data) {
  Recording *recording = data;
  Source *source = &recording->sources[packet->stream];

  if (packet->first)
    begin_stream(recording, source, packet->buffer);
  if (source->headers &&
      (packet->first || ogg_codec_is_header(source->codec, packet->data, packet->size))) {
    GstBuffer *header = gst_buffer_copy(packet->buffer);
    GST_BUFFER_FLAG_SET(header, GST_BUFFER_FLAG_HEADER);
    g_ptr_array_add(source->headers, header);
    if (!packet->first)
      ogg_codec_add_header(source->codec, gst_buffer_ref(packet->buffer), NULL);
    return;
  }
  if (source->headers)
    send_headers(recording, source);
  if (!source->pad)
    return;

  GstBuffer *buffer = gst_buffer_copy(packet->buffer);
  if (source->codec && !ogg_codec_is_header(source->codec, packet->data, packet->size))
    set_times(source, packet, buffer);
  push(recording, source, buffer);
}

static void set_properties(GstElement *mux, Script *script) {
  static const gchar *const switches[] = {"skeleton", "skeleton-index", "new-link-on-tags"};
  static const gchar *const times[] = {"max-delay", "max-page-delay", "max-tolerance", "basetime"};
  guint chosen = script_choice(script, 256);

  for (guint i = 0; i < G_N_ELEMENTS(switches); i++, chosen /= 2)
    g_object_set(mux, switches[i], chosen % 2, NULL);
  for (guint i = 0; i < G_N_ELEMENTS(times); i++, chosen /= 2)
    if (chosen % 2)
      g_object_set(mux, times[i], (guint64)script_number(script), NULL);
}

/* Gives the number of pads. */
static guint end_sources(Recording *recording) {
  guint pads = 0;

  for (Source *source = recording->sources; source < recording->sources + MAX_STREAMS; source++)
    end_stream(recording, source);
  for (Source *source = recording->sources; source < recording->sources + MAX_STREAMS; source++) {
    if (source->pad) {
      gst_pad_send_event(source->pad, gst_event_new_eos());
      gst_object_unref(source->pad);
      pads++;
    }
  }
  return pads;
}

void target_run(GBytes *file, Script *script) {
  g_autoptr(GByteArray) output = g_byte_array_new();
  Recording recording = {target_element("oggmux"), .script = script, .output = output};
  g_autoptr(GstPad) source = gst_element_get_static_pad(recording.mux, "src");

  gst_pad_add_probe(target_attach_sink(source),
                    GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                        GST_PAD_PROBE_TYPE_EVENT_FLUSH | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM,
                    record, &recording, NULL);
  set_properties(recording.mux, script);
  gst_element_set_state(recording.mux, GST_STATE_PLAYING);

  file_each_packet(file, take_packet, &recording);
  guint pads = end_sources(&recording);
  target_free_element(recording.mux);
  if (pads > 0)
    check_output(&recording);
}
