/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hides GLib's tables of quarks from LeakSanitizer, as GLib abandons each on purpose when it is
 * full. A suppression cannot do this: it needs whole stacks, which make every allocation slow. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <glib.h>
#include <sanitizer/lsan_interface.h>

/* The first table is made while the libraries start. */
static void before_libraries(void) {
  __lsan_disable();
}

__attribute__((section(".preinit_array"), used)) static void (*const hook)(void) = before_libraries;

__attribute__((constructor)) static void after_libraries(void) {
  __lsan_enable();
}

/* The others are made in these functions. A test program exports them, so they stand in front of
 * the real ones for all its libraries. */
#define UNCHECKED(Result, name)                                                                    \
  Result name(const gchar *string) {                                                               \
    static Result (*_Atomic real)(const gchar *);                                                  \
    __lsan_disable();                                                                              \
    if (!real)                                                                                     \
      real = (Result(*)(const gchar *))dlsym(RTLD_NEXT, #name);                                    \
    Result result = real(string);                                                                  \
    __lsan_enable();                                                                               \
    return result;                                                                                 \
  }

UNCHECKED(GQuark, g_quark_from_string)
UNCHECKED(GQuark, g_quark_from_static_string)
UNCHECKED(const gchar *, g_intern_string)
UNCHECKED(const gchar *, g_intern_static_string)
