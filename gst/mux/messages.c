/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The texts of the warnings and errors about an input. */
#include "mux/messages.h"

static const struct {
  OggWarnings warning;
  const gchar *text;
} texts[] = {
    {OGG_WARN_BEFORE_KEYFRAME,
     "has frames before its first keyframe. Nothing can decode them, so they are dropped"},
    {OGG_WARN_PAST_SEGMENT, "has packets after the end of its segment, which are dropped"},
    {OGG_WARN_LOST_KEYFRAME, "goes on in a new link without a keyframe. Its frames are kept, but "
                             "cannot be shown until the next one"},
    {OGG_WARN_TOO_FAST, "has frames that come faster than its frame rate, so some share a time. "
                        "Put videorate before the encoder"},
    {OGG_WARN_DRIFT,
     "runs ahead of its timestamps. The other streams are delayed to stay in step with it"},
    {OGG_WARN_OUT_OF_ORDER, "came after the other streams had gone on without it. Nothing is lost, "
                            "but some of its pages are out of order"},
    {OGG_WARN_BEFORE_LINK, "came after a link had begun without it. The other streams pause until "
                           "it is in step with them"},
    {OGG_WARN_FOREIGN_DATA,
     "has no Ogg mapping, and is written as a data track that other players cannot read"},
    {OGG_WARN_RAW_DATA, "is raw, and is written as a data track that other players cannot read. An "
                        "encoder seems to be missing"},
};

/* The pad's caps without their headers, which may be very long. */
static gchar *describe_caps(GstPad *pad) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);

  if (!caps)
    return g_strdup("not set yet");
  caps = gst_caps_make_writable(caps);
  gst_structure_remove_field(gst_caps_get_structure(caps, 0), "streamheader");
  return gst_caps_to_string(caps);
}

void ogg_mux_post_warnings(GstElement *mux, GstPad *pad, OggWarnings warnings) {
  g_autofree gchar *caps = describe_caps(pad);

  for (gsize i = 0; i < G_N_ELEMENTS(texts); i++)
    if (warnings & texts[i].warning)
      GST_ELEMENT_WARNING(mux, STREAM, MUX,
                          ("The stream on pad %s %s.", GST_PAD_NAME(pad), texts[i].text),
                          ("The caps are %s. GST_DEBUG=oggmux:5 tells when and why.", caps));
}

GstFlowReturn ogg_mux_post_error(GstElement *mux, GstPad *pad, const GError *error) {
  gboolean is_caps = g_error_matches(error, GST_CORE_ERROR, GST_CORE_ERROR_NEGOTIATION);
  g_autofree gchar *caps = describe_caps(pad);

  GST_ELEMENT_ERROR(mux, STREAM, MUX,
                    ("Cannot write the stream on pad %s: %s", GST_PAD_NAME(pad), error->message),
                    ("The caps are %s.", caps));
  return is_caps ? GST_FLOW_NOT_NEGOTIATED : GST_FLOW_ERROR;
}
