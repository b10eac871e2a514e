/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The companion elements: oggparse and oggaviparse get the file's bytes, and an OGM parser the
 * packets of its first stream. The typefinder gets the bytes too. */
#include "target.h"

enum {
  AVI_SIZES_AT = 22,
  AVI_HEADERS = 3,
  AVI_HEADERS_AT = AVI_SIZES_AT + 4 * AVI_HEADERS,
};

typedef struct {
  GstElement *element;
  GstPad *sink;
  Script *script;
} Parser;

static Parser parser_start(const gchar *name, GstCaps *caps, Script *script) {
  Parser parser = {target_element(name), NULL, script};

  parser.sink = gst_element_get_static_pad(parser.element, "sink");
  target_attach_sinks(parser.element);
  gst_element_set_state(parser.element, GST_STATE_PAUSED);
  target_start_stream(parser.sink, caps, GST_FORMAT_BYTES);
  return parser;
}

static void parser_push(Parser *parser, GstBuffer *buffer) {
  guint accident = script_choice(parser->script, 32);

  if (accident == 1) {
    target_flush(parser->sink);
    target_send_segment(parser->sink, GST_FORMAT_TIME, 0);
    GST_BUFFER_PTS(buffer) = script_number(parser->script);
  } else if (accident == 2) {
    GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
  }
  gst_pad_chain(parser->sink, buffer);
}

static void parser_finish(Parser *parser) {
  gst_pad_send_event(parser->sink, gst_event_new_eos());
  gst_object_unref(parser->sink);
  target_free_element(parser->element);
}

static void parse_bytes(const gchar *name, GstCaps *caps, GBytes *file, Script *script) {
  Parser parser = parser_start(name, caps, script);
  gsize read_size = script_read_size(script, file);

  for (gsize at = 0; at < g_bytes_get_size(file); at += read_size)
    parser_push(&parser, file_slice(file, at, read_size));
  parser_finish(&parser);
}

/* Codec data of any size, with headers that fit it unless the script says otherwise. */
static GstCaps *avi_caps(Script *script) {
  gsize size = (AVI_HEADERS_AT + AVI_HEADERS) ^ script_choice(script, 256);
  guint8 data[256] = {0};

  for (gsize i = 0; i < AVI_HEADERS; i++)
    GST_WRITE_UINT32_LE(data + AVI_SIZES_AT + 4 * i, (guint32)script_number(script) + 1);
  g_autoptr(GstBuffer) codec_data = size > 0 ? gst_buffer_new_memdup(data, size) : gst_buffer_new();
  return gst_caps_new_simple("application/x-ogg-avi", "codec_data", GST_TYPE_BUFFER, codec_data,
                             NULL);
}

static void push_packet(const Packet *packet, gpointer parser) {
  if (packet->stream > 0)
    return;
  GstBuffer *buffer = gst_buffer_copy(packet->buffer);
  GST_BUFFER_OFFSET_END(buffer) = packet->granule;
  parser_push(parser, buffer);
}

typedef struct {
  GBytes *file;
  gboolean has_bos, claimed;
} Finding;

static const guint8 *peek(gpointer data, gint64 offset, guint size) {
  GBytes *file = ((Finding *)data)->file;
  gsize length;
  const guint8 *bytes = g_bytes_get_data(file, &length);
  gsize at = offset < 0 ? length + offset : (gsize)offset;

  /* In pull mode, a peek that starts past the end would make all typefinding fail. */
  g_assert_true(at == 0 || at < length);
  return size <= length - at ? bytes + at : NULL;
}

static guint64 get_length(gpointer finding) {
  return g_bytes_get_size(((Finding *)finding)->file);
}

static void suggest(gpointer finding, guint probability, GstCaps *caps G_GNUC_UNUSED) {
  g_assert_cmpuint(probability, ==, GST_TYPE_FIND_MINIMUM);
  ((Finding *)finding)->claimed = TRUE;
}

static void note_bos(const OggPage *page, gpointer finding) {
  ((Finding *)finding)->has_bos |= (page->flags & OGG_PAGE_BOS) != 0;
}

/* An input is too short for a bos page to lie beyond the typefinder's reach. */
static void find_type(GBytes *file) {
  g_autoptr(GstPluginFeature) typefinder =
      gst_registry_lookup_feature(gst_registry_get(), "ogg-behind-header");
  Finding finding = {.file = file};
  GstTypeFind find = {.peek = peek, .suggest = suggest, .data = &finding, .get_length = get_length};

  gst_type_find_factory_call_function(GST_TYPE_FIND_FACTORY(typefinder), &find);
  file_each_page(file, g_bytes_get_size(file), note_bos, &finding);
  g_assert_cmpint(finding.claimed, ==, finding.has_bos);
}

void target_run(GBytes *file, Script *script) {
  static const gchar *const ogm_parsers[] = {"ogmvideoparse", "ogmaudioparse", "ogmtextparse"};
  guint choice = script_choice(script, 2 + G_N_ELEMENTS(ogm_parsers));

  find_type(file);
  if (choice == 0) {
    parse_bytes("oggparse", NULL, file, script);
  } else if (choice == 1) {
    g_autoptr(GstCaps) caps = avi_caps(script);
    parse_bytes("oggaviparse", caps, file, script);
  } else {
    Parser parser = parser_start(ogm_parsers[choice - 2], NULL, script);
    file_each_packet(file, push_packet, &parser);
    parser_finish(&parser);
  }
}
