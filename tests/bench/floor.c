/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The element `floor` does the least that any demuxer must: it cuts its input into buffers that
 * share its memory, and pushes them, singly or in lists. It parses nothing and checks nothing. */
#include <gst/gst.h>

G_DECLARE_FINAL_TYPE(Floor, floor_element, BENCH, FLOOR, GstElement)

struct _Floor {
  GstElement parent;
  GstPad *src;
  guint packet_size, list_length; /* set before it runs */
};

G_DEFINE_TYPE(Floor, floor_element, GST_TYPE_ELEMENT)

enum {
  PROP_PACKET_SIZE = 1,
  PROP_LIST_LENGTH,
};

static GstStaticPadTemplate sink_template =
    GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
static GstStaticPadTemplate src_template =
    GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);

/* Moves `at` past the packet. */
static GstBuffer *cut_packet(const Floor *self, GstMemory *memory, gsize *at) {
  GstBuffer *packet = gst_buffer_new();
  gsize size = MIN(self->packet_size, memory->size - *at);

  gst_buffer_append_memory(packet, gst_memory_share(memory, (gssize)*at, (gssize)size));
  *at += size;
  return packet;
}

static GstBufferList *cut_list(const Floor *self, GstMemory *memory, gsize *at) {
  GstBufferList *list = gst_buffer_list_new_sized(self->list_length);

  for (guint i = 0; i < self->list_length && *at < memory->size; i++)
    gst_buffer_list_add(list, cut_packet(self, memory, at));
  return list;
}

static GstFlowReturn chain(GstPad *pad G_GNUC_UNUSED, GstObject *parent, GstBuffer *block) {
  Floor *self = (Floor *)parent;
  GstMemory *memory = gst_buffer_peek_memory(block, 0);
  GstFlowReturn flow = GST_FLOW_OK;

  for (gsize at = 0; at < memory->size && flow == GST_FLOW_OK;)
    flow = self->list_length > 1 ? gst_pad_push_list(self->src, cut_list(self, memory, &at))
                                 : gst_pad_push(self->src, cut_packet(self, memory, &at));
  gst_buffer_unref(block);
  return flow;
}

static void set_property(GObject *object, guint id, const GValue *value,
                         GParamSpec *spec G_GNUC_UNUSED) {
  Floor *self = BENCH_FLOOR(object);
  *(id == PROP_PACKET_SIZE ? &self->packet_size : &self->list_length) = g_value_get_uint(value);
}

static void add_property(FloorClass *class, guint id, const gchar *name) {
  g_object_class_install_property(
      G_OBJECT_CLASS(class), id,
      g_param_spec_uint(name, NULL, NULL, 1, G_MAXINT, 1, G_PARAM_WRITABLE | G_PARAM_CONSTRUCT));
}

static void floor_element_class_init(FloorClass *class) {
  GstElementClass *element = GST_ELEMENT_CLASS(class);

  G_OBJECT_CLASS(class)->set_property = set_property;
  add_property(class, PROP_PACKET_SIZE, "packet-size");
  add_property(class, PROP_LIST_LENGTH, "list-length");
  gst_element_class_add_static_pad_template(element, &sink_template);
  gst_element_class_add_static_pad_template(element, &src_template);
  gst_element_class_set_static_metadata(element, "Floor", "Generic", "Only cuts buffers", PACKAGE);
}

static void floor_element_init(Floor *self) {
  GstPad *sink = gst_pad_new_from_static_template(&sink_template, "sink");

  self->src = gst_pad_new_from_static_template(&src_template, "src");
  gst_pad_set_chain_function(sink, chain);
  gst_element_add_pad(GST_ELEMENT(self), sink);
  gst_element_add_pad(GST_ELEMENT(self), self->src);
}

static gboolean plugin_init(GstPlugin *plugin) {
  return gst_element_register(plugin, "floor", GST_RANK_NONE, floor_element_get_type());
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, floor, "The benchmark's floor", plugin_init,
                  VERSION, "LGPL", PACKAGE, "Unknown package origin")
