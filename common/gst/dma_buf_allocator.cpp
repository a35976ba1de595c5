// SPDX-License-Identifier: LGPL-2.1-or-later
#include "gst/dma_buf_allocator.h"

#include <fcntl.h>
#include <gst/allocators/gstdmabuf.h>
#include <linux/dma-heap.h>
#include <linux/udmabuf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstddef>
#include <string>

namespace v4l2color::gst {
namespace {

/// Both give a descriptor, or -1. `size` is in whole pages.
int allocate_from_heap(std::size_t size) {
  const int heap = open("/dev/dma_heap/system", O_RDONLY | O_CLOEXEC);
  if (heap < 0) return -1;
  dma_heap_allocation_data request{.len = size, .fd_flags = O_RDWR | O_CLOEXEC};
  const bool allocated = ioctl(heap, DMA_HEAP_IOCTL_ALLOC, &request) == 0;
  close(heap);
  return allocated ? static_cast<int>(request.fd) : -1;
}

int allocate_from_udmabuf(std::size_t size) {
  const int node = open("/dev/udmabuf", O_RDWR | O_CLOEXEC);
  if (node < 0) return -1;
  int result = -1;
  if (const int file = memfd_create("v4l2color", MFD_CLOEXEC | MFD_ALLOW_SEALING); file >= 0) {
    udmabuf_create request{.memfd = static_cast<__u32>(file), .flags = UDMABUF_FLAGS_CLOEXEC, .size = size};
    if (ftruncate(file, static_cast<off_t>(size)) == 0 && fcntl(file, F_ADD_SEALS, F_SEAL_SHRINK) == 0)
      result = ioctl(node, UDMABUF_CREATE, &request);
    close(file);
  }
  close(node);
  return result;
}

/// The memory starts on a page and is zeroed, which meets any `params` but a prefix.
GstMemory* allocate_dma_buf(GstAllocator* allocator, gsize size, GstAllocationParams* params) {
  const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t length = (size + params->padding + page - 1) / page * page;
  int fd = allocate_from_heap(length);
  if (fd < 0) fd = allocate_from_udmabuf(length);
  if (fd < 0) return nullptr;
  GstMemory* memory =
      gst_dmabuf_allocator_alloc_with_flags(allocator, fd, length, GST_FD_MEMORY_FLAG_KEEP_MAPPED);
  gst_memory_resize(memory, 0, size);
  return memory;
}

GType dma_buf_allocator_type() {
  // Each plugin has its own copy of this library, but a process has one set of type names.
  static char copy = 0;
  const std::string name = take_string(g_strdup_printf("GstV4l2ColorAllocator%p", static_cast<void*>(&copy)));
  static const GType type = g_type_register_static_simple(
      GST_TYPE_DMABUF_ALLOCATOR, name.c_str(), sizeof(GstDmaBufAllocatorClass),
      [](gpointer klass, gpointer) { GST_ALLOCATOR_CLASS(klass)->alloc = allocate_dma_buf; },
      sizeof(GstDmaBufAllocator), nullptr, GTypeFlags{});
  return type;
}

}  // namespace

Owned<GstAllocator> make_dma_buf_allocator() {
  Owned<GstAllocator> allocator(
      static_cast<GstAllocator*>(gst_object_ref_sink(g_object_new(dma_buf_allocator_type(), nullptr))));
  const Owned<GstMemory> trial(gst_allocator_alloc(allocator.get(), 1, nullptr));
  if (!trial) allocator.reset();
  return allocator;
}

bool is_dma_buf(GstBuffer* buffer) {
  for (guint i = 0; i < gst_buffer_n_memory(buffer); ++i) {
    if (gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer, i)) == FALSE) return false;
  }
  return gst_buffer_n_memory(buffer) > 0;
}

}  // namespace v4l2color::gst
