/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Chooses the steps of a recording. Times are in milliseconds. A step with `id` is about that
 * input, and one with `at` happens when the input has captured so much. studio/source.c acts them
 * out. */
#include "sim/recorder/plan.h"

#include "sim/recorder/studio/samples.h"

enum {
  SECOND = 1000,
  MINUTE = 60 * SECOND,
  /* The muxer blocks an input that has 8 MiB waiting, and one thread serves all of them. */
  MOST_BYTES = 1 << 21,
};

typedef struct {
  SimCase *sim;
  GRand *rand;
  gint length;
  gboolean is_long; /* It has few packets a second, so that it stays cheap. */
  gboolean is_live, has_real_encoders, has_flacenc, has_skeleton, has_leap;
  gint unrest; /* the percentage by which the chance of each trouble is scaled */

  /* The input in hand. */
  gint id;
  SimCodecKind kind;
  gboolean is_real;
} Plan;

static gboolean happens(const Plan *plan, gint percent) {
  return sim_between(plan->rand, 0, 9999) < percent * plan->unrest;
}

static gint some_time(const Plan *plan) {
  return sim_chance(plan->rand, 10) ? 0 : sim_between(plan->rand, 0, plan->length);
}

/* The muxer and its surroundings */

static void set_time_property(const Plan *plan, const gchar *name, gint most) {
  gint value = sim_chance(plan->rand, 15) ? 0 : sim_spread(plan->rand, 5, most);

  if (sim_chance(plan->rand, 15))
    sim_add_step(plan->sim, "set name=%s value=%d000000", name, value);
}

static void plan_muxer(Plan *plan) {
  GRand *rand = plan->rand;

  if (plan->is_live)
    sim_add_step(plan->sim, "live latency=%d",
                 sim_chance(rand, 50) ? 0 : sim_spread(rand, 1, 2000));
  if (plan->is_live && sim_chance(rand, 5))
    sim_add_step(plan->sim, "asks-latency");
  if (plan->length < 10 * SECOND && sim_chance(rand, 10))
    sim_add_step(plan->sim, "threads");
  if (sim_chance(rand, 50))
    sim_add_step(plan->sim, "seekable");
  if (sim_chance(rand, 20))
    sim_add_step(plan->sim, "begins after=%d", sim_spread(rand, 1, 600 * MINUTE));

  set_time_property(plan, "max-delay", 5 * SECOND);
  set_time_property(plan, "max-page-delay", 5 * SECOND);
  set_time_property(plan, "max-tolerance", 300);
  if (plan->has_skeleton)
    sim_add_step(plan->sim, "set name=skeleton%s value=true", sim_chance(rand, 50) ? "-index" : "");
  if (sim_chance(rand, 15))
    sim_add_step(plan->sim, "set name=new-link-on-tags value=true");
}

/* Inputs */

static gint choose_rate(const Plan *plan) {
  static const gint frame_rates[] = {1000, 5000, 12500, 23976, 25000, 29970, 30000, 60000};

  if (sim_codec_is_video(plan->kind))
    return plan->is_long ? sim_between(plan->rand, 1, 4) * 1000 : SIM_PICK(plan->rand, frame_rates);
  if (plan->is_real || (plan->is_long && plan->kind == SIM_VORBIS))
    return sample_rates[sim_between(plan->rand, 0, plan->is_real)];
  return SIM_PICK(plan->rand, sample_rates);
}

static gint choose_piece_us(const Plan *plan) {
  static const gint opus_lengths[] = {2500, 5000, 10000, 20000, 20000, 20000, 40000, 60000, 120000};

  if (plan->kind == SIM_KATE)
    return 1000 * sim_spread(plan->rand, plan->is_long ? 5 * SECOND : 200, 20 * SECOND);
  if (plan->is_real || plan->kind == SIM_FLAC)
    return 1000 * sim_spread(plan->rand, plan->is_long ? 200 : 10, plan->is_long ? 1000 : 200);
  gint length = plan->is_long ? 120000 : SIM_PICK(plan->rand, opus_lengths);
  return plan->length > 10 * SECOND ? MAX(length, 20000) : length;
}

static void describe_forgery(const Plan *plan, GString *step) {
  static const gchar *const places[] = {"both", "both", "caps", "buffers"};
  GRand *rand = plan->rand;
  gboolean is_video = sim_codec_is_video(plan->kind);
  gboolean hides_rate = plan->kind == SIM_VP8 && sim_chance(rand, 15);
  gboolean needs_none = plan->kind == SIM_VP8 || plan->kind == SIM_OPUS;
  gint most_padding = MIN(MOST_BYTES / (plan->length / 16 + 1), is_video ? 140000 : 600);

  g_string_append_printf(
      step, " headers=%s",
      hides_rate || (needs_none && sim_chance(rand, 25)) ? "none" : SIM_PICK(rand, places));
  if (sim_chance(rand, 25) && most_padding > 1)
    g_string_append_printf(step, " padding=%d",
                           sim_spread(rand, most_padding / 20 + 1, most_padding));
  if (is_video)
    g_string_append_printf(step, " keyframes=%d", sim_spread(rand, 1, 64));
  if (is_video && happens(plan, 8))
    g_string_append_printf(step, " first-keyframe=%d", sim_spread(rand, 1, 20));
  if (plan->kind == SIM_VP8 && sim_chance(rand, 25))
    g_string_append(step, " unshown=1");
  if (hides_rate)
    g_string_append(step, " hides-rate=1");
}

static void plan_encoder(Plan *plan) {
  static const SimCodecKind kinds[] = {SIM_OPUS,  SIM_OPUS, SIM_OPUS,   SIM_VORBIS, SIM_VORBIS,
                                       SIM_SPEEX, SIM_FLAC, SIM_THEORA, SIM_THEORA, SIM_THEORA,
                                       SIM_VP8,   SIM_VP8,  SIM_KATE};
  g_autoptr(GString) step = g_string_new("input");

  plan->kind = SIM_PICK(plan->rand, kinds);
  if (plan->is_long && (plan->kind == SIM_SPEEX || plan->kind == SIM_VORBIS) &&
      plan->length > 5 * MINUTE)
    plan->kind = SIM_FLAC;
  /* Subtitles show no leap of their own, so those near one have no right time. */
  if (plan->has_leap && plan->kind == SIM_KATE)
    plan->kind = SIM_OPUS;
  plan->is_real = plan->has_real_encoders && sim_codec_is_sound(plan->kind);
  plan->has_flacenc |= plan->is_real && plan->kind == SIM_FLAC;
  g_string_append_printf(step, " id=%d codec=%s until=%d", plan->id, sim_codec_name(plan->kind),
                         happens(plan, 20) ? some_time(plan) : plan->length);
  if (plan->kind != SIM_KATE)
    g_string_append_printf(step, " rate=%d", choose_rate(plan));
  if (plan->is_real || plan->kind == SIM_OPUS || plan->kind == SIM_FLAC || plan->kind == SIM_KATE)
    g_string_append_printf(step, " piece-us=%d", choose_piece_us(plan));
  if (plan->is_real)
    g_string_append(step, " real=1");
  else
    describe_forgery(plan, step);
  sim_add_step(plan->sim, "%s", step->str);
}

/* When it starts and ends. */
static void plan_span(const Plan *plan) {
  GRand *rand = plan->rand;

  if (happens(plan, 30))
    sim_add_step(plan->sim, "starts-late id=%d by=%d", plan->id, sim_spread(rand, 1, plan->length));
  if (happens(plan, 12))
    sim_add_step(plan->sim, "joins id=%d", plan->id);
  if (happens(plan, 15))
    sim_add_step(plan->sim, "ends-late id=%d by=%d", plan->id, sim_spread(rand, 10, 20 * SECOND));
  if (happens(plan, 12))
    sim_add_step(plan->sim, "release id=%d", plan->id);
}

static void plan_trims(const Plan *plan) {
  GRand *rand = plan->rand;
  gboolean can_trim = sim_codec_can_trim(plan->kind);

  if (plan->is_real || plan->kind == SIM_KATE)
    return;
  if (can_trim && sim_chance(rand, 25))
    sim_add_step(plan->sim, "trim id=%d trim=%d", plan->id, sim_spread(rand, 1, 200));
  if (can_trim && sim_chance(rand, 40))
    sim_add_step(plan->sim, "trims-end id=%d", plan->id);
  else if (!plan->has_leap && sim_chance(rand, 15))
    sim_add_step(plan->sim, "stop id=%d early=%d", plan->id, sim_spread(rand, 1, 2000) - 1);
  /* With a Skeleton, a cut at the start keeps its preroll, and only the Skeleton hides it. */
  while (can_trim && !plan->has_skeleton && happens(plan, 15))
    sim_add_step(plan->sim, "cut id=%d at=%d preroll=%d meta=%d announced=%d", plan->id,
                 sim_chance(rand, 40) ? 0 : some_time(plan), sim_spread(rand, 1, 400),
                 sim_chance(rand, 50), sim_chance(rand, 50));
}

/* What its timestamps do. */
static void plan_clock(const Plan *plan) {
  GRand *rand = plan->rand;
  gint ppm = sim_spread(rand, 50, plan->is_long ? 2000 : 30000);

  if (plan->kind == SIM_KATE)
    return;
  if (happens(plan, plan->is_long ? 50 : 20))
    sim_add_step(plan->sim, "drift id=%d ppm=%d", plan->id, sim_chance(rand, 70) ? ppm : -ppm);
  if (!plan->is_real && happens(plan, 20))
    sim_add_step(plan->sim, "jitter id=%d by=%d", plan->id, sim_spread(rand, 1, 18));
  while (!plan->is_real && happens(plan, 12))
    sim_add_step(plan->sim, "bunch id=%d at=%d for=%d", plan->id, some_time(plan),
                 sim_spread(rand, 30, 3000));
}

/* When its packets arrive, or fail to. */
static void plan_delivery(const Plan *plan) {
  static const gint paces[] = {0, 0, 30, 80, 100};
  GRand *rand = plan->rand;

  if (happens(plan, 35))
    sim_add_step(plan->sim, "behind id=%d by=%d", plan->id, sim_spread(rand, 20, 20 * SECOND));
  while (happens(plan, 30))
    sim_add_step(plan->sim, "stall id=%d at=%d for=%d pace=%d", plan->id, some_time(plan),
                 sim_spread(rand, 100, 40 * SECOND), SIM_PICK(rand, paces));
  while (happens(plan, 30)) {
    gint length = sim_spread(rand, 10, plan->length);
    sim_add_step(plan->sim, "mute id=%d at=%d for=%d gaps=%d", plan->id, some_time(plan), length,
                 sim_chance(rand, 30) ? MAX(sim_spread(rand, 20, 2000), length / 500) : 0);
  }
  if (plan->length > 32 * MINUTE && sim_chance(rand, 40))
    sim_add_step(plan->sim, "mute id=%d at=%d for=%d", plan->id, sim_between(rand, 0, MINUTE),
                 31 * MINUTE);
}

/* What it plays. */
static void plan_programme(const Plan *plan) {
  GRand *rand = plan->rand;
  gint clips = sim_codec_is_sound(plan->kind) && happens(plan, 15) ? sim_spread(rand, 1, 40) : 0;
  gint padding = plan->is_real ? 0 : sim_between(rand, 0, 40);

  if (sim_chance(rand, 30))
    sim_add_step(plan->sim, "tag id=%d at=0", plan->id);
  while (happens(plan, 15))
    sim_add_step(plan->sim, "tag id=%d at=%d", plan->id, some_time(plan));
  while (happens(plan, 15))
    sim_add_step(plan->sim, "song id=%d at=%d titled=%d", plan->id, some_time(plan),
                 sim_chance(rand, 80));
  while (happens(plan, 10))
    sim_add_step(plan->sim, "restart id=%d at=%d rate=%d", plan->id, some_time(plan),
                 choose_rate(plan));
  /* flacenc aborts at a second segment. */
  clips = plan->is_real && plan->kind == SIM_FLAC ? 0 : MIN(clips, plan->length / 400);
  for (gint i = 1; i <= clips; i++)
    sim_add_step(plan->sim, "clip id=%d at=%d padding=%d", plan->id, plan->length / (clips + 1) * i,
                 padding);
}

/* The whole */

static gint choose_length(const Plan *plan) {
  if (plan->has_real_encoders)
    return sim_spread(plan->rand, 200, 16 * SECOND);
  if (!plan->is_long)
    return sim_chance(plan->rand, 10) ? sim_spread(plan->rand, 1, SECOND)
                                      : sim_spread(plan->rand, SECOND, 60 * SECOND);
  return sim_chance(plan->rand, 25) ? sim_between(plan->rand, 33 * MINUTE, 40 * MINUTE)
                                    : sim_spread(plan->rand, MINUTE, 20 * MINUTE);
}

void plan_recording(SimCase *sim, GRand *rand) {
  static const gint input_counts[] = {1, 1, 2, 2, 2, 2, 2, 3, 3, 4};
  static const gint unrests[] = {25, 50, 100, 100, 150};
  Plan plan = {.sim = sim, .rand = rand};
  gint inputs = SIM_PICK(rand, input_counts);

  plan.unrest = SIM_PICK(rand, unrests);
  plan.is_live = sim_chance(rand, 70);
  plan.is_long = sim_chance(rand, 5);
  plan.has_real_encoders = !plan.is_long && sim_chance(rand, 15);
  plan.has_skeleton = sim_chance(rand, 15);
  /* The oracle could not tell on which side of a leap a real encoder's leftovers belong. */
  plan.has_leap = !plan.has_real_encoders && happens(&plan, 5);
  plan.length = choose_length(&plan);

  plan_muxer(&plan);
  for (plan.id = 0; plan.id < inputs; plan.id++) {
    plan_encoder(&plan);
    plan_span(&plan);
    plan_trims(&plan);
    plan_clock(&plan);
    plan_delivery(&plan);
    plan_programme(&plan);
  }
  if (plan.has_leap)
    sim_add_step(sim, "leap at=%d by=%d", some_time(&plan),
                 (plan.length + sim_between(rand, 32 * MINUTE, 600 * MINUTE)) *
                     (sim_chance(rand, 50) ? 1 : -1));
  /* flacenc can abort after a flush. */
  if (happens(&plan, 8) && !plan.has_flacenc)
    sim_add_step(sim, "flush after=%d only=%d", some_time(&plan),
                 sim_chance(rand, 60) ? -1 : sim_between(rand, 0, inputs - 1));
  if (!plan.is_long && sim_chance(rand, 1))
    sim_add_step(sim, "read-back");
}
