/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The plugin's entry point. It is named "ogg", in libgstogg.so, because GStreamer keeps the first
 * file of a name that it finds: that is what puts it in the stock plugin's place. */
#include <gst/gst.h>
#include <gst/riff/riff-read.h>
#include <gst/tag/tag.h>

#include "demux/oggdemux.h"
#include "log.h"
#include "mux/oggmux.h"
#include "package.h"
#include "parse/elements.h"
#include "typefind.h"

static gboolean plugin_init(GstPlugin *plugin) {
#ifdef HAVE_STATIC_FEATURES_FLAG
  /* The plugin has the same features on every machine, so a registry that is made at build time may
   * list it. */
  gst_plugin_set_static_features_flag(plugin);
#endif
  ogg_log_init();
  gst_riff_init();
  gst_tag_register_musicbrainz_tags();

  gboolean registered = TRUE;
  registered &= GST_ELEMENT_REGISTER(oggdemux, plugin);
  registered &= GST_ELEMENT_REGISTER(oggmux, plugin);
  registered &= GST_ELEMENT_REGISTER(oggparse, plugin);
  registered &= GST_ELEMENT_REGISTER(oggaviparse, plugin);
  registered &= GST_ELEMENT_REGISTER(ogmaudioparse, plugin);
  registered &= GST_ELEMENT_REGISTER(ogmvideoparse, plugin);
  registered &= GST_ELEMENT_REGISTER(ogmtextparse, plugin);
  registered &= GST_TYPE_FIND_REGISTER(ogg_behind_header, plugin);
  return registered;
}

/* Programs compare an element's version with their GStreamer's, as the stock plugin has that
 * version. So we give it too, and our own release is in the package name. GStreamer loads a plugin
 * whose minor version is no later than its own. */
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, 22, ogg, "Ogg demuxer, muxer and parsers", plugin_init,
                  GSTREAMER_VERSION, "LGPL", PACKAGE_NAME, PACKAGE_ORIGIN)
