// SPDX-License-Identifier: LGPL-2.1-or-later
// Shows ThreadSanitizer the locks and reference counts of a GLib and a GStreamer that were built without it.
// They synchronise by futexes and atomics that it cannot see, so every hand-over would look like a race. Each
// function here stands in for the library's, and adds only an ordering that the original really gives.

#include <dlfcn.h>
#include <gst/gst.h>

#if defined(__has_feature)
#if __has_feature(thread_sanitizer)
#define V4L2COLOR_TSAN
#endif
#endif

#if defined(V4L2COLOR_TSAN) || defined(__SANITIZE_THREAD__)
#include <sanitizer/tsan_interface.h>

#define ORIGINAL(name) \
  static const auto original = reinterpret_cast<decltype(&(name))>(dlsym(RTLD_NEXT, #name))

#pragma GCC visibility push(default)
extern "C" {

/// Calls that the libraries themselves make to malloc, free and memcpy cannot be judged either. Accesses by
/// this project's code are, on whatever thread.
const char* __tsan_default_suppressions();
const char* __tsan_default_suppressions() {
  return "called_from_lib:libglib-2.0.so\ncalled_from_lib:libgobject-2.0.so\ncalled_from_lib:libgstreamer-1."
         "0.so\n";
}

void g_mutex_lock(GMutex* mutex) {
  ORIGINAL(g_mutex_lock);
  original(mutex);
  __tsan_acquire(mutex);
}

void g_mutex_unlock(GMutex* mutex) {
  ORIGINAL(g_mutex_unlock);
  __tsan_release(mutex);
  original(mutex);
}

void g_rec_mutex_lock(GRecMutex* mutex) {
  ORIGINAL(g_rec_mutex_lock);
  original(mutex);
  __tsan_acquire(mutex);
}

void g_rec_mutex_unlock(GRecMutex* mutex) {
  ORIGINAL(g_rec_mutex_unlock);
  __tsan_release(mutex);
  original(mutex);
}

void g_cond_wait(GCond* cond, GMutex* mutex) {
  ORIGINAL(g_cond_wait);
  __tsan_release(mutex);
  original(cond, mutex);
  __tsan_acquire(mutex);
}

void gst_mini_object_unref(GstMiniObject* object) {
  ORIGINAL(gst_mini_object_unref);
  __tsan_release(object);
  original(object);
}

GstFlowReturn gst_buffer_pool_acquire_buffer(GstBufferPool* pool, GstBuffer** buffer,
                                             GstBufferPoolAcquireParams* params) {
  ORIGINAL(gst_buffer_pool_acquire_buffer);
  const GstFlowReturn flow = original(pool, buffer, params);
  if (flow == GST_FLOW_OK) __tsan_acquire(*buffer);
  return flow;
}
}
#pragma GCC visibility pop
#endif
