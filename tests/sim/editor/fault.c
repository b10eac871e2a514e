/* SPDX-License-Identifier: LGPL-2.1-or-later */
#include "sim/editor/fault.h"

gboolean fault_set(Fault *fault, const gchar *kind, const gchar *format, ...) {
  va_list args;

  va_start(args, format);
  fault->kind = kind;
  g_vsnprintf(fault->detail, sizeof fault->detail, format, args);
  va_end(args);
  return FALSE;
}
