// SPDX-License-Identifier: LGPL-2.1-or-later
// Usage: host PIPELINE LIBRARY...
//
// An application in C that loads the libraries in the order given, plays the pipeline, and prints its first
// error. It links none of them, so that the order is the test's. A name that starts with '-' is loaded with
// RTLD_LOCAL, as Python loads its extension modules.

#include <dlfcn.h>
#include <gst/gst.h>
#include <stdio.h>

// A function of a library that has been loaded with RTLD_GLOBAL.
#define LOADED(function) (__extension__(__typeof__(function)*) dlsym(RTLD_DEFAULT, #function))

int main(int argc, char** argv) {
  for (int i = 2; i < argc; ++i) {
    const int local = argv[i][0] == '-';
    if (dlopen(argv[i] + local, RTLD_NOW | (local ? RTLD_LOCAL : RTLD_GLOBAL)) == NULL) {
      fprintf(stderr, "%s\n", dlerror());
      return 1;
    }
  }
  LOADED(gst_init)(NULL, NULL);
  GstElement* pipeline = LOADED(gst_parse_launch)(argv[1], NULL);
  LOADED(gst_element_set_state)(pipeline, GST_STATE_PLAYING);
  GstBus* bus = LOADED(gst_element_get_bus)(pipeline);
  GstMessage* message = LOADED(gst_bus_timed_pop_filtered)(bus, 30 * GST_SECOND, GST_MESSAGE_ERROR);
  if (message == NULL) return 1;
  GError* error = NULL;
  LOADED(gst_message_parse_error)(message, &error, NULL);
  puts(error->message);
  LOADED(gst_element_set_state)(pipeline, GST_STATE_NULL);
  return 0;
}
