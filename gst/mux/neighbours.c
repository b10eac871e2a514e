/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The muxer's special cases for other elements, each with its reason. */
#include "mux/neighbours.h"

#include "mapping/packets.h"
#include "peers.h"

#ifdef G_OS_UNIX
#include <fcntl.h>
#endif

/* Sinks. A tee answers the seeking query for one of its branches, and filesink and fdsink say that
 * they can seek in a file to which every write is appended. */

static gboolean appends(GstObject *sink) {
  gboolean append = FALSE;

  if (ogg_is_made_by(sink, "filesink")) {
    /* The second way to ask for it is from 1.24. */
    GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(sink), "file-mode");
    const GEnumValue *appending =
        spec ? g_enum_get_value_by_nick(G_PARAM_SPEC_ENUM(spec)->enum_class, "output") : NULL;
    gint mode = -1;

    g_object_get(sink, "append", &append, appending ? "file-mode" : NULL, &mode, NULL);
    return append || (appending && mode == appending->value);
  }
#ifdef G_OS_UNIX
  if (ogg_is_made_by(sink, "fdsink")) {
    gint fd;

    g_object_get(sink, "fd", &fd, NULL);
    append = (fcntl(fd, F_GETFL) & O_APPEND) != 0;
  }
#endif
  return append;
}

static gboolean can_rewrite_behind(GstPad *source, guint *visits) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(source);

  if (!peer)
    return TRUE;
  g_autoptr(GstObject) element = gst_pad_get_parent(peer);
  ++*visits;
  if (*visits > OGG_MAX_VISITS || !ogg_peer_can_seek(source, GST_FORMAT_BYTES) || appends(element))
    return FALSE;

  g_autoptr(GPtrArray) branches = ogg_internal_links(peer);
  for (guint i = 0; i < branches->len; i++)
    if (!can_rewrite_behind(branches->pdata[i], visits))
      return FALSE;
  return TRUE;
}

gboolean ogg_mux_can_rewrite(GstPad *source) {
  guint visits = 0;

  return gst_pad_is_linked(source) && can_rewrite_behind(source, &visits);
}

/* Encoders and vorbistag write the program's tags into the header, and then pass the old tag event
 * on. Nothing in the event tells it from one that taginject sends behind them. But the old tags are
 * still on the pads of the tag setter, or on those before it. */

static void add_sticky_tags(OggHeaderAuthor *author, GstPad *pad) {
  for (guint i = 0;; i++) {
    g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_TAG, i);
    if (!event)
      return;
    g_autoptr(GstTagList) before = author->given;
    GstTagList *tags;

    gst_event_parse_tag(event, &tags);
    author->given = gst_tag_list_merge(before, tags, GST_TAG_MERGE_APPEND);
  }
}

static void look_upstream(OggHeaderAuthor *author, GstPad *sink, gboolean found, guint *visits) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(sink);

  if (found)
    add_sticky_tags(author, sink);
  ++*visits;
  if (!peer || *visits > OGG_MAX_VISITS)
    return;
  g_autoptr(GstObject) element = gst_pad_get_parent(peer);
  if (!found && GST_IS_TAG_SETTER(element) && !GST_IS_BIN(element)) {
    found = TRUE;
    author->exclusive |=
        gst_tag_setter_get_tag_merge_mode(GST_TAG_SETTER(element)) == GST_TAG_MERGE_KEEP_ALL;
  }

  g_autoptr(GPtrArray) inputs = ogg_internal_links(peer);
  for (guint i = 0; i < inputs->len; i++)
    look_upstream(author, inputs->pdata[i], found, visits);
}

OggHeaderAuthor ogg_mux_find_header_author(GstPad *sink) {
  OggHeaderAuthor author = {0};
  guint visits = 0;

  look_upstream(&author, sink, FALSE, &visits);
  return author;
}

/* splitmuxsink */

gboolean ogg_mux_is_in_splitmuxsink(GstElement *mux) {
  g_autoptr(GstObject) parent = gst_element_get_parent(mux);

  return ogg_is_made_by(parent, "splitmuxsink");
}

/* splitmuxsink stops with "Timestamping error on input streams" at header buffers without a time,
 * which oggdemux and vorbisenc send. It needs none, since every later file has its headers from the
 * caps. */
static GstPadProbeReturn drop_untimed_header(GstPad *pad, GstPadProbeInfo *info,
                                             gpointer data G_GNUC_UNUSED) {
  GstBuffer *buffer = GST_PAD_PROBE_INFO_BUFFER(info);

  if (GST_BUFFER_PTS_IS_VALID(buffer) || !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_HEADER))
    return GST_PAD_PROBE_OK;
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  g_autoptr(GPtrArray) in_caps = caps ? ogg_caps_get_streamheader(caps) : NULL;
  if (!in_caps || in_caps->len == 0)
    return GST_PAD_PROBE_OK;
  /* The muxer must still learn that the codec starts anew, and the same caps again tell it so. */
  if (ogg_packets_are_equal(buffer, in_caps->pdata[0]))
    gst_pad_send_event(pad, gst_event_new_caps(caps));
  return GST_PAD_PROBE_DROP;
}

/* With async-finalize, splitmuxsink makes a new muxer for each file. The pad that it links to them
 * in turn is all that they share, so the carry is kept there. */
OggCarry *ogg_mux_meet_peer(GstElement *mux, GstPad *peer) {
  static const gchar key[] = "oggmux-carry";
  OggCarry *carry = g_object_get_data(G_OBJECT(peer), key);

  if (carry)
    return g_atomic_rc_box_acquire(carry);
  carry = ogg_carry_new();
  g_object_set_data_full(G_OBJECT(peer), key, carry, (GDestroyNotify)ogg_carry_unref);

  /* splitmuxsink links its queue to the muxer before it puts its own probe there, so ours is first.
   */
  g_autoptr(GPtrArray) inputs = ogg_mux_is_in_splitmuxsink(mux) ? ogg_internal_links(peer) : NULL;
  for (guint i = 0; inputs && i < inputs->len; i++)
    gst_pad_add_probe(inputs->pdata[i], GST_PAD_PROBE_TYPE_BUFFER, drop_untimed_header, NULL, NULL);
  return g_atomic_rc_box_acquire(carry);
}

/* Linking. gst_element_link() takes the first template that fits, which for such a peer is chance.
 */

gboolean ogg_mux_peer_is_undecided(GstPad *peer) {
  g_autoptr(GstCaps) offered = gst_pad_query_caps(peer, NULL);

  return offered && gst_caps_is_any(offered);
}
