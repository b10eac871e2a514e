/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "bytesrc.h"

/* As in a network packet: pages are cut anywhere. */
#define BLOCK_SIZE 1400

G_DEFINE_TYPE(ByteSrc, byte_src, GST_TYPE_BASE_SRC)

static gboolean is_seekable(GstBaseSrc *base) {
  return BYTE_SRC(base)->mode != BYTE_SRC_PIPE && BYTE_SRC(base)->mode != BYTE_SRC_SIZED_PIPE;
}

static gboolean get_size(GstBaseSrc *base, guint64 *size) {
  *size = g_bytes_get_size(BYTE_SRC(base)->bytes) - g_atomic_int_get(&BYTE_SRC(base)->hidden);
  return BYTE_SRC(base)->mode != BYTE_SRC_PIPE;
}

static GstFlowReturn create(GstBaseSrc *base, guint64 offset, guint size, GstBuffer **buffer) {
  guint64 end;

  if (g_atomic_int_get(&BYTE_SRC(base)->flushing_reads) > 0) {
    g_atomic_int_add(&BYTE_SRC(base)->flushing_reads, -1);
    return GST_FLOW_FLUSHING;
  }
  get_size(base, &end);
  if (offset >= end)
    return GST_FLOW_EOS;
  g_autoptr(GBytes) part =
      g_bytes_new_from_bytes(BYTE_SRC(base)->bytes, offset, MIN(size, end - offset));
  *buffer = gst_buffer_new_wrapped_bytes(part);
  GST_BUFFER_OFFSET(*buffer) = offset;
  return GST_FLOW_OK;
}

static gboolean query(GstBaseSrc *base, GstQuery *query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_SCHEDULING || BYTE_SRC(base)->mode == BYTE_SRC_PULL)
    return GST_BASE_SRC_CLASS(byte_src_parent_class)->query(base, query);
  gst_query_add_scheduling_mode(query, GST_PAD_MODE_PUSH);
  return TRUE;
}

static gboolean event(GstBaseSrc *base, GstEvent *event) {
  gboolean is_seek = GST_EVENT_TYPE(event) == GST_EVENT_SEEK;

  if (is_seek && BYTE_SRC(base)->mode == BYTE_SRC_LIAR)
    return FALSE;

  /* Two seeks that cross can hang a GstBaseSrc: the first undoes the flush of the second. */
  static GRecMutex seeking;
  g_autoptr(GRecMutexLocker) locker G_GNUC_UNUSED =
      is_seek ? g_rec_mutex_locker_new(&seeking) : NULL;
  gboolean done = GST_BASE_SRC_CLASS(byte_src_parent_class)->event(base, event);
  g_atomic_int_add(&BYTE_SRC(base)->requests, is_seek && done);
  return done;
}

static void finalize(GObject *object) {
  g_bytes_unref(BYTE_SRC(object)->bytes);
  G_OBJECT_CLASS(byte_src_parent_class)->finalize(object);
}

static void byte_src_class_init(ByteSrcClass *klass) {
  static GstStaticPadTemplate template =
      GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  GstBaseSrcClass *base = GST_BASE_SRC_CLASS(klass);

  G_OBJECT_CLASS(klass)->finalize = finalize;
  gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &template);
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "Byte source", "Source",
                                        "Serves bytes from memory", "The tests");
  base->create = create;
  base->is_seekable = is_seekable;
  base->get_size = get_size;
  base->query = query;
  base->event = event;
}

static void byte_src_init(ByteSrc *self) {
  gst_base_src_set_blocksize(GST_BASE_SRC(self), BLOCK_SIZE);
  gst_base_src_set_dynamic_size(GST_BASE_SRC(self), TRUE);
  self->requests = 1;
}

ByteSrc *byte_src_new(GBytes *bytes, ByteSrcMode mode) {
  ByteSrc *self = g_object_new(byte_src_get_type(), NULL);

  self->bytes = bytes;
  self->mode = mode;
  return self;
}
