/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Joins the chain reader, the survey, the resume point and the timeline. */
#include "demux/play/playback.h"

#include "demux/pads/toc.h"
#include "demux/pipeline/neighbours.h"
#include "demux/play/chain-reader.h"
#include "demux/play/resume-point.h"
#include "demux/play/timeline.h"
#include "log.h"

#define GST_CAT_DEFAULT ogg_demux_debug

/* How often a local file is asked for its size. */
#define SIZE_CHECK_INTERVAL GST_SECOND

/* With buffer-lists, a lone stream's pages are gathered up to these. Longer lists save no more, and
 * no longer fit the processor's cache. */
#define MAX_LIST_PACKETS 384
#define MAX_LIST_BYTES (64 * OGG_KIB)

typedef enum {
  STATE_CLOSED,
  STATE_PLAYING,
  STATE_SEEKING, /* a seek was interrupted before it found its place */
  STATE_FINISHED,
} State;

struct OggPlayback {
  OggContext *context;
  State state;
  OggCache cache;
  OggChainReader reader;
  OggSurvey survey; /* its table is empty when the source cannot seek */
  OggResumePoint point;
  OggTimeline timeline;

  /* What has been published of this input. */
  OggExtent extent; /* `end` is 0 before the first */
  guint toc_links;
  gboolean toc_is_final;

  gboolean offsets_are_true; /* upstream has not moved by itself since the start or the last seek */
  guint64 noted_link;        /* the offset of the last link that the survey was told of */
  GstClockTime next_size_check;
};

static void init_input(OggPlayback *playback, OggSource *source) {
  ogg_cache_init(&playback->cache, source);
  ogg_chain_reader_init(&playback->reader, &playback->context->status, &playback->cache);
  ogg_survey_init(&playback->survey, &playback->cache);
  ogg_resume_point_init(&playback->point, &playback->cache, &playback->survey,
                        &playback->reader.error);
  playback->extent = (OggExtent){0};
  playback->toc_links = 0;
  playback->toc_is_final = FALSE;
  playback->state = STATE_CLOSED;
  playback->offsets_are_true = TRUE;
  playback->noted_link = OGG_NO_OFFSET;
  playback->timeline.table = NULL;
}

static void clear_input(OggPlayback *playback) {
  ogg_resume_point_clear(&playback->point);
  ogg_survey_clear(&playback->survey);
  ogg_chain_reader_clear(&playback->reader);
  ogg_cache_clear(&playback->cache);
}

OggPlayback *ogg_playback_new(OggContext *context, OggSource *source) {
  OggPlayback *playback = g_new0(OggPlayback, 1);

  playback->context = context;
  ogg_timeline_init(&playback->timeline, context);
  init_input(playback, source);
  return playback;
}

void ogg_playback_free(OggPlayback *playback) {
  ogg_timeline_clear(&playback->timeline);
  clear_input(playback);
  g_free(playback);
}

static OggLinkTable *table_of(OggPlayback *playback) {
  return &playback->survey.table;
}

static gboolean has_table(OggPlayback *playback) {
  return table_of(playback)->entries->len > 0;
}

/* A source that cannot seek has been read up to `end`, in `link`, and lasts `length` so far. */
static void publish_reading(OggPlayback *playback, const OggLink *link, guint64 end,
                            GstClockTime length) {
  if (playback->extent.end == 0)
    playback->extent = ogg_extent_of_headers(link->data_offset, ogg_link_nominal_bitrate(link));
  ogg_extent_set_end(&playback->extent, end, length);
  ogg_status_set_extent(&playback->context->status, &playback->extent,
                        playback->cache.source->size);
}

/* The table of contents is made anew only when it is final or has grown by a share, which keeps the
 * work for a long chain in proportion. */
static void publish_table(OggPlayback *playback) {
  const OggLinkTable *table = table_of(playback);
  OggStatus *status = &playback->context->status;
  gboolean complete = ogg_survey_is_complete(&playback->survey);
  guint links = table->entries->len, listed = playback->toc_links;

  if (table->end == playback->extent.end && complete == playback->toc_is_final &&
      (GstClockTime)ogg_link_table_length(table) == playback->extent.length)
    return;
  playback->extent = *ogg_survey_extent(&playback->survey);
  ogg_status_set_extent(status, &playback->extent, playback->cache.source->size);
  playback->toc_is_final = complete;
  if (complete || links < listed || links > listed + listed / 4) {
    playback->toc_links = links;
    ogg_status_set_toc(status, ogg_toc_of_table(table, (gint64)ogg_status_get(status).first));
  }
}

/* Opening */

static void use_table(OggPlayback *playback) {
  OggContext *context = playback->context;
  const OggLinkTable *table = table_of(playback);

  GST_INFO_OBJECT(context->element,
                  "%u link(s) in %" G_GUINT64_FORMAT " of %" G_GUINT64_FORMAT
                  " bytes last %" GST_TIME_FORMAT,
                  table->entries->len, table->end, playback->cache.source->size,
                  GST_TIME_ARGS(ogg_link_table_length(table)));
  if (g_atomic_int_get(&context->original_time))
    ogg_status_set_first(&context->status,
                         ogg_link_original_time(ogg_link_table_entry(table, 0)->link));
  playback->timeline.table = table;
  publish_table(playback);
  if (!ogg_survey_is_complete(&playback->survey))
    GST_DEBUG_OBJECT(context->element,
                     "the rest is not surveyed, and an estimate lacks %" G_GUINT64_FORMAT
                     " bytes to go by",
                     ogg_extent_shortfall(&playback->extent, playback->cache.source->size));
}

GstFlowReturn ogg_playback_open(OggPlayback *playback) {
  OggSurvey *survey = &playback->survey;
  GstFlowReturn flow = playback->cache.source->seekable ? ogg_survey_open(survey) : GST_FLOW_OK;

  if (flow == GST_FLOW_OK && has_table(playback))
    flow = ogg_cache_prepare_playback(&playback->cache, 0);
  if (flow == GST_FLOW_FLUSHING)
    return flow;

  /* A failed look ahead costs the exact duration and seeking, and nothing more. */
  if (flow != GST_FLOW_OK ||
      (ogg_survey_is_complete(survey) && ogg_link_table_length(&survey->table) == 0)) {
    GST_INFO_OBJECT(playback->context->element,
                    "playing without a duration or seeks, since the survey %s (flow %d)",
                    flow == GST_FLOW_OK ? "found no length" : "failed", flow);
    ogg_survey_clear(survey);
    ogg_survey_init(survey, &playback->cache);
  }
  if (has_table(playback))
    use_table(playback);
  ogg_status_set_seekable(&playback->context->status,
                          has_table(playback) ? OGG_SEEKABLE_YES : OGG_SEEKABLE_NO);
  playback->state = STATE_PLAYING;
  return GST_FLOW_OK;
}

gboolean ogg_playback_is_open(const OggPlayback *playback) {
  return playback->state != STATE_CLOSED;
}

void ogg_playback_follow(OggPlayback *playback, GstEvent *segment, gboolean new_input) {
  if (new_input) {
    clear_input(playback);
    init_input(playback, playback->cache.source);
  } else {
    ogg_cache_clear(&playback->cache);
    playback->cache.position = OGG_NO_OFFSET;
    ogg_chain_reader_resync(&playback->reader);
    playback->offsets_are_true = FALSE;
    playback->timeline.table = NULL;
    playback->state = STATE_PLAYING;
  }
  ogg_timeline_follow(&playback->timeline, segment, new_input);
}

void ogg_playback_forward(OggPlayback *playback, GstEvent *event) {
  ogg_timeline_forward(&playback->timeline, event);
}

/* Seeking */

static void move_reader(OggPlayback *playback) {
  const OggResumePoint *point = &playback->point;

  playback->noted_link = point->link->offset;
  ogg_chain_reader_move(&playback->reader, point->link, point->result.offset, point->end);
}

static GstFlowReturn seek_forward(OggPlayback *playback, OggRequest *request) {
  OggResumePoint *point = &playback->point;
  OggTimeline *timeline = &playback->timeline;
  GstFlowReturn flow = ogg_resume_point_find_start(point, request, ogg_timeline_link(timeline));

  if (flow == GST_FLOW_OK)
    flow = ogg_cache_prepare_playback(&playback->cache, point->result.offset);
  if (flow != GST_FLOW_OK)
    return flow;

  GST_INFO_OBJECT(playback->context->element,
                  "playing %" GST_TIME_FORMAT " from byte %" G_GUINT64_FORMAT,
                  GST_TIME_ARGS(request->segment.start), point->result.offset);
  ogg_timeline_set_request(timeline, request);
  move_reader(playback);
  ogg_timeline_resume(timeline, point->link, &point->entry, &point->result);
  return GST_FLOW_OK;
}

/* Moves to the stretch that ends at `top`, which may follow another. */
static GstFlowReturn step_back(OggPlayback *playback, GstClockTimeDiff top, gboolean follows) {
  OggResumePoint *point = &playback->point;
  OggTimeline *timeline = &playback->timeline;
  GstFlowReturn flow = ogg_resume_point_find_stretch(point, &timeline->request, top, follows,
                                                     ogg_timeline_link(timeline));

  if (flow != GST_FLOW_OK)
    return flow;
  GST_DEBUG_OBJECT(playback->context->element,
                   "playing the stretch from %" GST_STIME_FORMAT " to %" GST_STIME_FORMAT
                   " from byte %" G_GUINT64_FORMAT,
                   GST_STIME_ARGS(ogg_resume_point_time(point)), GST_STIME_ARGS(top),
                   point->result.offset);
  move_reader(playback);
  ogg_resume_point_trim_preroll(point);
  if (!follows || point->link != ogg_timeline_link(timeline))
    ogg_timeline_resume(timeline, point->link, &point->entry, &point->result);
  ogg_timeline_start_stretch(timeline, &point->result, top);
  return GST_FLOW_OK;
}

static GstFlowReturn seek_backward(OggPlayback *playback, OggRequest *request) {
  OggTimeline *timeline = &playback->timeline;
  GstFlowReturn flow =
      ogg_resume_point_snap_stop(&playback->point, request, ogg_timeline_link(timeline));

  if (flow != GST_FLOW_OK)
    return flow;
  ogg_timeline_set_request(timeline, request);
  return step_back(playback, (GstClockTimeDiff)request->segment.stop, FALSE);
}

/* An interrupted survey leaves the request too long rather than too short, for the next seek to
 * mend. */
static GstFlowReturn apply_seeks(OggPlayback *playback, const GQueue *seeks, OggRequest *request) {
  GstClockTime first = ogg_status_get(&playback->context->status).first;
  GstFlowReturn flow = ogg_survey_check_size(&playback->survey);

  for (const GList *seek = seeks->head; seek; seek = seek->next) {
    /* Only the last is played, but each may give the next its edges. */
    GstClockTimeDiff reach = ogg_request_seek_reach(request, seek->data, first);
    if (flow == GST_FLOW_OK && (!seek->next || reach == OGG_MAX_TIME))
      flow = ogg_survey_past(&playback->survey, reach);

    GstClockTimeDiff length = ogg_link_table_length(table_of(playback));
    ogg_request_apply_seek(request, seek->data, first,
                           ogg_survey_is_complete(&playback->survey) ? length : MAX(length, reach));
  }
  publish_table(playback);
  return flow;
}

GstFlowReturn ogg_playback_seek(OggPlayback *playback, const GQueue *seeks) {
  OggTimeline *timeline = &playback->timeline;
  OggRequest request = timeline->request;

  if (!has_table(playback)) {
    GST_ELEMENT_WARNING(playback->context->element, RESOURCE, SEEK,
                        ("The source cannot seek, so it plays from its start."),
                        ("a seek was taken before the input had been opened"));
    return GST_FLOW_OK;
  }

  /* Another link would start some of the branches again, and the others would fail. */
  if (playback->state == STATE_FINISHED && ogg_timeline_has_ended(timeline)) {
    GST_INFO_OBJECT(playback->context->element, "a seek without a flush has come after EOS");
    return GST_FLOW_OK;
  }

  /* While a seek is unfinished, the request still has the position that it asked for. */
  if (playback->state == STATE_FINISHED && request.segment.rate < 0)
    request.segment.position = request.segment.start;
  else if (playback->state != STATE_SEEKING)
    request.segment.position = ogg_timeline_position(timeline);
  playback->state = STATE_SEEKING;
  playback->offsets_are_true = TRUE;
  timeline->table = table_of(playback);

  GstFlowReturn flow = apply_seeks(playback, seeks, &request);
  GST_DEBUG_OBJECT(playback->context->element, "%u seek(s) ask for %" GST_SEGMENT_FORMAT,
                   seeks->length, (void *)&request.segment);
  ogg_timeline_set_request(timeline, &request);
  if (flow == GST_FLOW_OK)
    flow = request.segment.rate > 0 ? seek_forward(playback, &request)
                                    : seek_backward(playback, &request);
  if (flow == GST_FLOW_OK) {
    playback->state = STATE_PLAYING;
    ogg_timeline_post_segment_start(timeline);
  }
  return flow;
}

/* Playing */

static void check_size(OggPlayback *playback, gboolean ended_early) {
  const OggSource *source = playback->cache.source;
  if (source->remote)
    return;

  GstClockTime now = gst_clock_get_time(source->clock);
  if (ended_early || now >= playback->next_size_check) {
    playback->next_size_check = now + SIZE_CHECK_INTERVAL;
    ogg_survey_check_size(&playback->survey);
  }
}

/* Learns from a ready link what the last read has shown, which gave `read`. */
static void learn(OggPlayback *playback, OggLink *link, GstFlowReturn read) {
  OggSurvey *survey = &playback->survey;
  guint64 offset = ogg_chain_reader_offset(&playback->reader);
  GstClockTimeDiff reach = ogg_timeline_link_reach(&playback->timeline, link);

  if (!has_table(playback)) {
    publish_reading(playback, link, offset, reach);
    return;
  }

  /* These only look ahead. If they fail, so does playback when it gets there. */
  if (link->offset != playback->noted_link)
    ogg_survey_note_link(survey, link, ogg_timeline_link_begin(&playback->timeline));
  playback->noted_link = link->offset;
  check_size(playback, read == GST_FLOW_EOS && offset < playback->cache.source->size);

  if (read == GST_FLOW_OK)
    ogg_survey_note_page(survey, link, &playback->reader.page, reach);
  else if (read == GST_FLOW_EOS)
    ogg_survey_note_end(survey, offset, reach);
  publish_table(playback);
}

/* A queue holds a second by default, so each list of a page costs two wake-ups. Pages are gathered
 * only where no other branch waits and the next does not take long to come; and where a list's last
 * packet is also the last to end. */
static gboolean wants_longer_list(OggPlayback *playback, const OggLink *link) {
  const OggStream *stream = link->lead;
  const OggPage *page = &playback->reader.page;

  return g_atomic_int_get(&playback->context->buffer_lists) && !playback->cache.source->remote &&
         link == ogg_timeline_link(&playback->timeline) && link->streams->len == 1 && stream &&
         !stream->codec->reorders && !stream->ended &&
         !ogg_timeline_is_reverse(&playback->timeline) && stream->placed > 0 &&
         stream->placed < MAX_LIST_PACKETS &&
         page->offset + page->size - ogg_stream_packet(stream, 0)->resume_offset < MAX_LIST_BYTES;
}

/* Delivers what the last read has made ready. What came before an error is delivered too. */
static GstFlowReturn deliver(OggPlayback *playback, GstFlowReturn read) {
  OggLink *link = playback->reader.link;

  if (link && !link->ready && read == GST_FLOW_EOS)
    ogg_timeline_expose_empty(&playback->timeline, link);
  if (!link || !link->ready)
    return GST_FLOW_OK;
  if (playback->offsets_are_true && !ogg_timeline_is_reverse(&playback->timeline))
    learn(playback, link, read);
  if (read == GST_FLOW_OK && wants_longer_list(playback, link))
    return GST_FLOW_OK;
  return ogg_timeline_play(&playback->timeline, link);
}

GstFlowReturn ogg_playback_step(OggPlayback *playback) {
  if (playback->state == STATE_FINISHED)
    return GST_FLOW_EOS;

  GstFlowReturn read = ogg_chain_reader_read(&playback->reader);
  if (read == OGG_FLOW_NEED_BYTES || read == GST_FLOW_FLUSHING)
    return read;

  GstFlowReturn flow = deliver(playback, read);
  if (read != GST_FLOW_OK && read != GST_FLOW_EOS && read != OGG_FLOW_LINK_END)
    return read;

  /* In reverse, the end of a link is the end of a stretch. */
  if (read == OGG_FLOW_LINK_END && !ogg_timeline_is_reverse(&playback->timeline)) {
    if (flow != GST_FLOW_EOS)
      ogg_timeline_end_link(&playback->timeline);
  } else if (read != GST_FLOW_OK && flow == GST_FLOW_OK) {
    flow = GST_FLOW_EOS;
  }
  if (flow != GST_FLOW_EOS || !ogg_timeline_is_reverse(&playback->timeline))
    return flow;

  GstClockTimeDiff top = ogg_resume_point_time(&playback->point);
  return top > (GstClockTimeDiff)playback->timeline.request.segment.start
             ? step_back(playback, top, TRUE)
             : GST_FLOW_EOS;
}

/* Finishing */

static void post_error(OggPlayback *playback, GstFlowReturn flow) {
  GstElement *element = playback->context->element;
  g_autoptr(GError) error = g_steal_pointer(&playback->reader.error);
  guint64 offset = ogg_chain_reader_offset(&playback->reader);

  if (error)
    gst_element_message_full(element, GST_MESSAGE_ERROR, error->domain, error->code,
                             g_strdup(error->message),
                             g_strdup_printf("reading had come to byte %" G_GUINT64_FORMAT, offset),
                             __FILE__, GST_FUNCTION, __LINE__);
  else if (flow == OGG_FLOW_CANNOT_JUMP)
    GST_ELEMENT_ERROR(element, RESOURCE, SEEK,
                      ("The source refused to seek, although it said that it could."),
                      ("playback had come to byte %" G_GUINT64_FORMAT " of %" G_GUINT64_FORMAT,
                       offset, playback->cache.source->size));
  else
    GST_ELEMENT_FLOW_ERROR(element, flow);
  ogg_neighbours_make_gst_launch_stop(element);
}

gboolean ogg_playback_finish(OggPlayback *playback, GstFlowReturn flow) {
  gboolean failed = flow != GST_FLOW_EOS && flow != OGG_FLOW_STOPPED;

  if (playback->state == STATE_FINISHED)
    return FALSE;
  playback->state = STATE_FINISHED;
  if (failed)
    post_error(playback, flow);
  if (!ogg_timeline_finish(&playback->timeline, flow != GST_FLOW_EOS))
    return FALSE;
  playback->cache.position = OGG_NO_OFFSET;
  return TRUE;
}
