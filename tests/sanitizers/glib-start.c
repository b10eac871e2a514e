/* SPDX-License-Identifier: LGPL-2.1-or-later */
/* Hides from LeakSanitizer what libraries allocate before a test program starts: GLib abandons its
 * first table of quarks on purpose when that is full. A suppression cannot do this, as it needs
 * whole stacks, which make every allocation slow. */
#include <sanitizer/lsan_interface.h>

static void before_libraries(void) {
  __lsan_disable();
}

__attribute__((section(".preinit_array"), used)) static void (*const hook)(void) = before_libraries;

__attribute__((constructor)) static void after_libraries(void) {
  __lsan_enable();
}
