/* SPDX-License-Identifier: LGPL-2.1-or-later */
#define _GNU_SOURCE
#include "sim/driver/trial.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <glib-unix.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* The child reports through a pipe, in lines that each begin with one of these. */
enum {
  LINE_FAILURE = 'F',
  LINE_DETAIL = 'D',
  LINE_LEFT_OUT = 'L',
  LINE_COUNT = 'C',
  LINE_PASSED = 'P',
};

/* These are set in the child before it has threads. */
static int report_pipe = -1;
static gboolean verbose, keeps_files;
static const gchar *folder;

/* The first thread to give a verdict takes this, and never lets go. */
static GMutex verdict_lock;

static void report(gchar type, const gchar *text) {
  g_autofree gchar *line = g_strdelimit(g_strdup(text), "\n", ' ');
  dprintf(report_pipe, "%c%s\n", type, line);
}

void sim_fail(const gchar *kind, const gchar *format, ...) {
  va_list args;
  va_start(args, format);
  const gchar *detail = g_strdup_vprintf(format, args);
  va_end(args);

  if (report_pipe < 0) {
    g_printerr("%s: %s\n", kind, detail);
    _exit(EXIT_FAILURE);
  }
  g_mutex_lock(&verdict_lock);
  report(LINE_FAILURE, kind);
  report(LINE_DETAIL, detail);
  _exit(EXIT_FAILURE);
}

void sim_leave_out(const gchar *rule) {
  g_mutex_lock(&verdict_lock);
  report(LINE_LEFT_OUT, rule);
  _exit(EXIT_SUCCESS);
}

void sim_count(const gchar *what) {
  report(LINE_COUNT, what);
}

void sim_log(const gchar *format, ...) {
  if (!verbose)
    return;

  va_list args;
  va_start(args, format);
  g_autofree gchar *line = g_strdup_vprintf(format, args);
  va_end(args);
  g_printerr("%s\n", line);
}

gboolean sim_is_watched(void) {
  return verbose || keeps_files;
}

gchar *sim_path(const gchar *name) {
  g_mkdir_with_parents(folder, 0700);
  return g_build_filename(folder, name, NULL);
}

static void on_log(const gchar *domain, GLogLevelFlags level, const gchar *text, gpointer unused) {
  if (level & (G_LOG_LEVEL_ERROR | G_LOG_LEVEL_CRITICAL | G_LOG_LEVEL_WARNING))
    sim_fail("critical", "%s: %s", domain ? domain : "no domain", text);
  g_log_default_handler(domain, level, text, unused);
}

G_NORETURN static void be_child(const TrialSettings *settings, const SimCase *cases, guint count,
                                FILE *output) {
  /* A group of its own lets the driver end the programs that a case started along with it. */
  setpgid(0, 0);
  verbose = settings->verbose;
  keeps_files = settings->keep != NULL;
  if (!verbose) {
    dup2(fileno(output), STDOUT_FILENO);
    dup2(fileno(output), STDERR_FILENO);
  }
  g_log_set_default_handler(on_log, NULL);

  for (guint i = 0; i < count; i++) {
    /* A case that hangs must end even if the driver has been interrupted. */
    alarm(2 * settings->simulation->watchdog_seconds);
    g_random_set_seed(cases[i].seed);
    settings->simulation->run(&cases[i]);
    report(LINE_PASSED, "");
  }
  /* The sanitizers give their own verdict at exit. */
  exit(EXIT_SUCCESS);
}

/* Reads until the child has gone. Returns FALSE if it was silent for too long first. */
static gboolean read_reports(int from, guint seconds, GString *lines) {
  for (;;) {
    struct pollfd wanted = {.fd = from, .events = POLLIN};
    int ready = poll(&wanted, 1, (int)seconds * 1000);
    if (ready == 0)
      return FALSE;
    if (ready < 0)
      continue;

    gchar block[4096];
    gssize size = read(from, block, sizeof block);
    if (size <= 0)
      return TRUE;
    g_string_append_len(lines, block, size);
  }
}

static Verdict *add_verdict(GPtrArray *verdicts) {
  Verdict *verdict = g_new0(Verdict, 1);

  verdict->counts = g_ptr_array_new_with_free_func(g_free);
  g_ptr_array_add(verdicts, verdict);
  return verdict;
}

/* Adds a verdict for each case that was begun. Returns whether all ran to their end. */
static gboolean parse_reports(const gchar *text, guint count, GPtrArray *verdicts) {
  g_auto(GStrv) lines = g_strsplit(text, "\n", -1);
  Verdict *verdict = add_verdict(verdicts);
  gboolean passed = FALSE;

  for (gchar **line = lines; *line; line++) {
    if (**line == LINE_FAILURE)
      verdict->failure = g_strdup(*line + 1);
    else if (**line == LINE_DETAIL)
      verdict->detail = g_strdup(*line + 1);
    else if (**line == LINE_LEFT_OUT)
      verdict->left_out = g_strdup(*line + 1);
    else if (**line == LINE_COUNT)
      g_ptr_array_add(verdict->counts, g_strdup(*line + 1));
    else if (**line == LINE_PASSED && verdicts->len < count)
      verdict = add_verdict(verdicts);
    else if (**line == LINE_PASSED)
      passed = TRUE;
  }
  return passed;
}

static void judge_exit(Verdict *verdict, gboolean in_time, gboolean passed, int status) {
  if (verdict->failure || verdict->left_out || (passed && status == 0))
    return;

  verdict->failure = g_strdup(!in_time ? "hang" : passed ? "sanitizer report" : "crash");
  if (!in_time)
    verdict->detail = g_strdup("the watchdog ended it");
  else if (WIFSIGNALED(status))
    verdict->detail = g_strdup(g_strsignal(WTERMSIG(status)));
  else
    verdict->detail = g_strdup_printf("exit status %d", WEXITSTATUS(status));
}

static gchar *read_output(FILE *output) {
  enum {
    MOST_SHOWN = 16384
  };
  gchar *text = g_malloc(MOST_SHOWN + 1);

  rewind(output);
  text[fread(text, 1, MOST_SHOWN, output)] = '\0';
  return text;
}

static int remove_entry(const char *path, const struct stat *info, int type, struct FTW *place) {
  return remove(path);
}

GPtrArray *trial_run_batch(const TrialSettings *settings, const SimCase *cases, guint count) {
  g_autofree gchar *scratch =
      g_strdup_printf("%s/ogg-sim-%d-%08x", g_get_tmp_dir(), getpid(), g_random_int());
  FILE *output = tmpfile();
  int ends[2];
  if (!output || !g_unix_open_pipe(ends, FD_CLOEXEC, NULL))
    sim_fail("driver", "no file or pipe for a case: %s", g_strerror(errno));

  fflush(NULL);
  pid_t child = fork();
  if (child < 0)
    sim_fail("driver", "no process for a case: %s", g_strerror(errno));
  if (child == 0) {
    report_pipe = ends[1];
    folder = settings->keep ? settings->keep : scratch;
    be_child(settings, cases, count, output);
  }

  close(ends[1]);
  g_autoptr(GString) lines = g_string_new("");
  gboolean in_time = read_reports(ends[0], settings->simulation->watchdog_seconds, lines);
  close(ends[0]);
  int status = 0;
  if (!in_time)
    kill(-child, SIGKILL);
  waitpid(child, &status, 0);
  nftw(scratch, remove_entry, 8, FTW_DEPTH | FTW_PHYS);

  GPtrArray *verdicts = g_ptr_array_new_with_free_func((GDestroyNotify)verdict_free);
  gboolean passed = parse_reports(lines->str, count, verdicts);
  Verdict *last = verdicts->pdata[verdicts->len - 1];
  judge_exit(last, in_time, passed, status);
  if (last->failure)
    last->output = read_output(output);
  fclose(output);
  return verdicts;
}

Verdict *trial_run(const TrialSettings *settings, const SimCase *sim) {
  g_autoptr(GPtrArray) verdicts = trial_run_batch(settings, sim, 1);
  return g_ptr_array_steal_index(verdicts, 0);
}

void verdict_free(Verdict *verdict) {
  g_free(verdict->failure);
  g_free(verdict->detail);
  g_free(verdict->output);
  g_free(verdict->left_out);
  g_ptr_array_unref(verdict->counts);
  g_free(verdict);
}
