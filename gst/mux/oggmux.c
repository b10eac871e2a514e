/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* The oggmux element: its properties, its pads, and what comes to its source pad from downstream.
 */

/**
 * SECTION:element-oggmux
 * @title: oggmux
 * @see_also: oggdemux
 *
 * Writes encoded sound, video and subtitles into an Ogg file or broadcast. When an input's headers
 * change, a new link of a chained file begins. With a live input, a silent track holds the others
 * up for no longer than #GstOggMux:max-delay, and its late data is still written at its own time.
 *
 * ## Example launch line
 * |[
 * gst-launch-1.0 audiotestsrc num-buffers=100 ! opusenc ! oggmux ! filesink location=tone.opus
 * ]|
 *
 * Since: 1.0
 */
#include "mux/oggmux.h"

#include <string.h>

#include "mux/flush.h"
#include "mux/sinkpad.h"
#include "skeleton/tags.h"

#define DEFAULT_DELAY (500 * GST_MSECOND)
#define DEFAULT_TOLERANCE (40 * GST_MSECOND)

struct _GstOggMux {
  GstElement parent;
  OggScheduler scheduler;
  GRecMutex naming; /* held from choosing a pad's name until the pad is added */
};

enum {
  PROP_MAX_DELAY = 1,
  PROP_MAX_PAGE_DELAY,
  PROP_MAX_TOLERANCE,
  PROP_SKELETON,
  PROP_SKELETON_INDEX,
  PROP_BASETIME,
  PROP_UTC,
  PROP_NEW_LINK_ON_TAGS,
};

static void child_proxy_init(GstChildProxyInterface *interface);

G_DEFINE_TYPE_WITH_CODE(GstOggMux, gst_ogg_mux, GST_TYPE_ELEMENT,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, NULL);
                        G_IMPLEMENT_INTERFACE(GST_TYPE_TAG_SETTER, NULL);
                        G_IMPLEMENT_INTERFACE(GST_TYPE_TOC_SETTER, NULL);
                        G_IMPLEMENT_INTERFACE(GST_TYPE_CHILD_PROXY, child_proxy_init))

/* The sink pads as children, so that a launch line can say audio_0::serial=7 */

static GObject *get_child(GstChildProxy *proxy, guint index) {
  GST_OBJECT_LOCK(proxy);
  GObject *pad = g_list_nth_data(GST_ELEMENT(proxy)->sinkpads, index);
  if (pad)
    gst_object_ref(pad);
  GST_OBJECT_UNLOCK(proxy);
  return pad;
}

static guint count_children(GstChildProxy *proxy) {
  GST_OBJECT_LOCK(proxy);
  guint count = GST_ELEMENT(proxy)->numsinkpads;
  GST_OBJECT_UNLOCK(proxy);
  return count;
}

static void child_proxy_init(GstChildProxyInterface *interface) {
  interface->get_child_by_index = get_child;
  interface->get_children_count = count_children;
}

/* Sink pads */

static gboolean has_pad(GstElement *element, const gchar *name) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, name);

  return pad != NULL;
}

static gchar *first_free_name(GstElement *element, const gchar *pattern) {
  int stem = (int)strcspn(pattern, "%");

  for (guint number = 0;; number++) {
    g_autofree gchar *name = g_strdup_printf("%.*s%u", stem, pattern, number);
    if (!has_pad(element, name))
      return g_steal_pointer(&name);
  }
}

static GstPad *request_pad(GstElement *element, GstPadTemplate *template, const gchar *wanted,
                           const GstCaps *caps G_GNUC_UNUSED) {
  GstOggMux *mux = GST_OGG_MUX(element);

  g_rec_mutex_lock(&mux->naming);
  gboolean named = wanted && !strchr(wanted, '%');
  g_autofree gchar *name =
      named ? g_strdup(wanted) : first_free_name(element, GST_PAD_TEMPLATE_NAME_TEMPLATE(template));
  GstPad *pad =
      has_pad(element, name) ? NULL : gst_ogg_mux_pad_new(&mux->scheduler, template, name, named);
  if (pad)
    gst_element_add_pad(element, pad);
  g_rec_mutex_unlock(&mux->naming);

  if (pad)
    gst_child_proxy_child_added(GST_CHILD_PROXY(element), G_OBJECT(pad), name);
  return pad;
}

/* The pad is not deactivated, as that would wait for a thread that a paused sink may be holding. */
static void release_pad(GstElement *element, GstPad *pad) {
  gst_ogg_mux_pad_release(GST_OGG_MUX_PAD(pad));
  gst_child_proxy_child_removed(GST_CHILD_PROXY(element), G_OBJECT(pad), GST_PAD_NAME(pad));
  gst_element_remove_pad(element, pad);
}

/* The source pad */

/* Upstream's bytes are not the output's, so only questions of time are passed on. */
static gboolean handle_source_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  GstFormat format = GST_FORMAT_TIME;

  switch (GST_QUERY_TYPE(query)) {
  case GST_QUERY_LATENCY:
    /* The muxer adds none, since every sink of the pipeline would wait for it. */
    gst_ogg_mux_pads_query_latency(GST_ELEMENT(parent));
    break;
  case GST_QUERY_POSITION:
    gst_query_parse_position(query, &format, NULL);
    break;
  case GST_QUERY_DURATION:
    gst_query_parse_duration(query, &format, NULL);
    break;
  case GST_QUERY_SEEKING:
    gst_query_parse_seeking(query, &format, NULL, NULL, NULL);
    break;
  default:
    break;
  }
  return format == GST_FORMAT_TIME && gst_pad_query_default(pad, parent, query);
}

static gboolean handle_source_event(GstPad *pad, GstObject *parent, GstEvent *taken) {
  g_autoptr(GstEvent) event = taken;
  OggScheduler *scheduler = &GST_OGG_MUX(parent)->scheduler;

  if (GST_EVENT_TYPE(event) == GST_EVENT_SEEK)
    return ogg_mux_seek(scheduler, event);
  if (GST_EVENT_TYPE(event) == GST_EVENT_RECONFIGURE)
    ogg_scheduler_reconfigure(scheduler);
  return gst_pad_event_default(pad, parent, gst_event_ref(event));
}

/* The object */

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
  OggScheduler *scheduler = &GST_OGG_MUX(element)->scheduler;

  /* Only changes to or from PAUSED mean anything to it. */
  if ((GST_STATE_TRANSITION_CURRENT(change) == GST_STATE_PAUSED) !=
      (GST_STATE_TRANSITION_NEXT(change) == GST_STATE_PAUSED))
    ogg_scheduler_set_state(scheduler, GST_STATE_TRANSITION_NEXT(change));

  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_ogg_mux_parent_class)->change_state(element, change);
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY)
    ogg_scheduler_reset(scheduler);
  return result;
}

/* Where a property is kept, or NULL if there is none with this id. */
static gpointer find_setting(OggSettings *settings, guint id) {
  gpointer places[] = {
      [PROP_MAX_DELAY] = &settings->max_delay,
      [PROP_MAX_PAGE_DELAY] = &settings->max_page_delay,
      [PROP_MAX_TOLERANCE] = &settings->max_tolerance,
      [PROP_SKELETON] = &settings->skeleton,
      [PROP_SKELETON_INDEX] = &settings->skeleton_index,
      [PROP_BASETIME] = &settings->basetime,
      [PROP_UTC] = &settings->utc,
      [PROP_NEW_LINK_ON_TAGS] = &settings->new_link_on_tags,
  };
  return id < G_N_ELEMENTS(places) ? places[id] : NULL;
}

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  OggScheduler *scheduler = &GST_OGG_MUX(object)->scheduler;
  gpointer place = find_setting(&scheduler->settings, id);

  if (!place) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    return;
  }
  g_mutex_lock(&scheduler->lock);
  if (G_VALUE_HOLDS_UINT64(value)) {
    *(guint64 *)place = g_value_get_uint64(value);
  } else if (G_VALUE_HOLDS_BOOLEAN(value)) {
    *(gboolean *)place = g_value_get_boolean(value);
  } else {
    g_clear_pointer((GstDateTime **)place, gst_date_time_unref);
    *(GstDateTime **)place = g_value_dup_boxed(value);
  }
  scheduler->settings.has_basetime |= id == PROP_BASETIME;
  scheduler->settings.has_utc |= id == PROP_UTC;
  g_mutex_unlock(&scheduler->lock);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  OggScheduler *scheduler = &GST_OGG_MUX(object)->scheduler;
  gpointer place = find_setting(&scheduler->settings, id);

  if (!place) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
    return;
  }
  g_mutex_lock(&scheduler->lock);
  if (G_VALUE_HOLDS_UINT64(value))
    g_value_set_uint64(value, *(guint64 *)place);
  else if (G_VALUE_HOLDS_BOOLEAN(value))
    g_value_set_boolean(value, *(gboolean *)place);
  else
    g_value_set_boxed(value, *(GstDateTime **)place);
  g_mutex_unlock(&scheduler->lock);
}

static void finalize(GObject *object) {
  GstOggMux *mux = GST_OGG_MUX(object);

  ogg_scheduler_clear(&mux->scheduler);
  g_rec_mutex_clear(&mux->naming);
  G_OBJECT_CLASS(gst_ogg_mux_parent_class)->finalize(object);
}

/* Every property is read under the scheduler's lock. */
#define FLAGS (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_PLAYING)

static void add_time(GObjectClass *class, guint id, const gchar *name, const gchar *nick,
                     const gchar *blurb, GstClockTime initial) {
  g_object_class_install_property(
      class, id, g_param_spec_uint64(name, nick, blurb, 0, G_MAXUINT64, initial, FLAGS));
}

static void add_switch(GObjectClass *class, guint id, const gchar *name, const gchar *nick,
                       const gchar *blurb) {
  g_object_class_install_property(class, id, g_param_spec_boolean(name, nick, blurb, FALSE, FLAGS));
}

static void add_properties(GObjectClass *class) {
  /**
   * GstOggMux:max-delay:
   *
   * The wait is never shorter than half a second. With several tracks, no page lasts longer.
   *
   * Since: 1.0
   */
  add_time(class, PROP_MAX_DELAY, "max-delay", "Maximum delay",
           "How long to wait for a silent live input before the other inputs go on, in ns",
           DEFAULT_DELAY);
  /**
   * GstOggMux:max-page-delay:
   *
   * A change takes effect with the next link.
   *
   * Since: 1.0
   */
  add_time(class, PROP_MAX_PAGE_DELAY, "max-page-delay", "Maximum page delay",
           "The most playing time that one page may hold, in ns", DEFAULT_DELAY);
  /**
   * GstOggMux:max-tolerance:
   *
   * Smaller differences are taken for jitter, and the packets are simply counted on.
   *
   * Since: 1.0
   */
  add_time(class, PROP_MAX_TOLERANCE, "max-tolerance", "Maximum tolerance",
           "How much later than expected a timestamp may be before a gap is written, in ns",
           DEFAULT_TOLERANCE);
  /**
   * GstOggMux:skeleton:
   *
   * A change takes effect with the next link. A link with a data pad always has a Skeleton.
   *
   * Since: 1.0
   */
  add_switch(class, PROP_SKELETON, "skeleton", "Skeleton",
             "Write a Skeleton 3.0 stream, which describes the other streams");
  /**
   * GstOggMux:skeleton-index:
   *
   * A change takes effect with the next link. The index is filled in when its link ends.
   *
   * Since: 1.0
   */
  add_switch(class, PROP_SKELETON_INDEX, "skeleton-index", "Skeleton index",
             "Write a Skeleton 4.0 stream with a keyframe index (needs a sink that can seek)");
  /**
   * GstOggMux:basetime:
   *
   * Until this is set, the basetime of the source's own Skeleton is kept.
   *
   * Since: 1.0
   */
  add_time(class, PROP_BASETIME, "basetime", "Basetime",
           "The time at which the Skeleton says that the streams begin, in ns", 0);
  /**
   * GstOggMux:utc:
   *
   * It is written in the first link. Until this is set, the source's own UTC is kept.
   *
   * Since: 1.0
   */
  g_object_class_install_property(
      class, PROP_UTC,
      g_param_spec_boxed("utc", "UTC",
                         "The date and time of day that the Skeleton gives to the basetime",
                         GST_TYPE_DATE_TIME, FLAGS));
  /**
   * GstOggMux:new-link-on-tags:
   *
   * Radio listeners learn a song's title this way. FFmpeg reads only one link of a file with video.
   *
   * Since: 1.0
   */
  add_switch(class, PROP_NEW_LINK_ON_TAGS, "new-link-on-tags", "New link on tags",
             "Start a new link of the chain for each song, and whenever the tags change");
}

static void add_sink_template(GstElementClass *class, const gchar *name, OggMedia media) {
  g_autoptr(GstCaps) caps = ogg_codec_writable_caps(media);

  gst_element_class_add_pad_template(class, gst_pad_template_new_with_gtype(name, GST_PAD_SINK,
                                                                            GST_PAD_REQUEST, caps,
                                                                            GST_TYPE_OGG_MUX_PAD));
}

static void gst_ogg_mux_class_init(GstOggMuxClass *class) {
  static GstStaticPadTemplate source = GST_STATIC_PAD_TEMPLATE(
      "src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS("application/ogg; audio/ogg; video/ogg"));
  GObjectClass *object_class = G_OBJECT_CLASS(class);
  GstElementClass *element_class = GST_ELEMENT_CLASS(class);

  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  add_properties(object_class);
  ogg_skeleton_register_tags();

  element_class->request_new_pad = request_pad;
  element_class->release_pad = release_pad;
  element_class->change_state = change_state;
  gst_element_class_add_static_pad_template(element_class, &source);
  add_sink_template(element_class, "audio_%u", OGG_MEDIA_AUDIO);
  add_sink_template(element_class, "video_%u", OGG_MEDIA_VIDEO);
  add_sink_template(element_class, "subtitle_%u", OGG_MEDIA_TEXT);
  gst_element_class_set_static_metadata(element_class, "Ogg muxer", "Codec/Muxer",
                                        "Writes streams into an Ogg file or broadcast", AUTHOR);
  gst_type_mark_as_plugin_api(GST_TYPE_OGG_MUX_PAD, 0);
}

static void gst_ogg_mux_init(GstOggMux *mux) {
  GstElement *element = GST_ELEMENT(mux);
  GstPad *source = gst_pad_new_from_template(gst_element_get_pad_template(element, "src"), "src");

  g_rec_mutex_init(&mux->naming);
  ogg_scheduler_init(&mux->scheduler, element, source);
  mux->scheduler.settings = (OggSettings){.max_delay = DEFAULT_DELAY,
                                          .max_page_delay = DEFAULT_DELAY,
                                          .max_tolerance = DEFAULT_TOLERANCE};
  gst_pad_set_event_function(source, handle_source_event);
  gst_pad_set_query_function(source, handle_source_query);
  gst_pad_use_fixed_caps(source);
  gst_element_add_pad(element, source);
}

/* Editors and encodebin ask the factory which codecs they may offer, and only those with a mapping
 * can be played elsewhere. Linking and pad requests ask the class. So the template for any caps
 * joins the class after the factory has copied the others. It is the last, and so the last to be
 * tried. */
static gboolean register_element(GstPlugin *plugin) {
  if (!gst_element_register(plugin, "oggmux", GST_RANK_PRIMARY, GST_TYPE_OGG_MUX))
    return FALSE;

  GstElementClass *class = g_type_class_ref(GST_TYPE_OGG_MUX);
  add_sink_template(class, "data_%u", OGG_MEDIA_OTHER);
  g_type_class_unref(class);
  return TRUE;
}

GST_ELEMENT_REGISTER_DEFINE_CUSTOM(oggmux, register_element)
