// SPDX-License-Identifier: LGPL-2.1-or-later
// Runs each job once between two marks, for count_instructions.py to find in an emulator's trace. It prints a
// line for each run: the job, the contender, and the number of pixels.

#include <algorithm>
#include <iostream>
#include <string>
#include <vector>

#include "bench/libyuv_work.h"
#include "convert/converter.h"
#include "support/reference/picture.h"

// The bodies differ, so that the compiler does not merge them.
extern "C" {
[[gnu::noinline]] static void trace_begin() { asm volatile("nop" ::: "memory"); }
[[gnu::noinline]] static void trace_end() { asm volatile("nop; nop" ::: "memory"); }
}

namespace v4l2color::bench {
namespace {

void trace(int number, const Job& job, const char* contender, const Work& work) {
  // No kernel branches on the pixels' values, so they may be any.
  const auto planes_of = [&](const Side& side, std::vector<std::uint8_t>& memory) {
    const Layout& layout = test::layout_named(side.format);
    const Geometry size = &side == &job.input ? Geometry{job.width, job.height} : job.output_size();
    const std::size_t plane_bytes = layout.row_bytes(0, size.width) * size.height;
    memory.resize(plane_bytes * max_planes);
    Destination planes;
    for (int plane = 0; plane < std::ssize(layout.planes); ++plane) {
      planes.data.at(plane) = memory.data() + plane * plane_bytes;
      planes.stride.at(plane) = static_cast<std::ptrdiff_t>(layout.row_bytes(plane, size.width));
    }
    return planes;
  };
  std::array<std::vector<std::uint8_t>, 2> memory;
  const Destination planes = planes_of(job.input, memory[0]);
  const Destination output = planes_of(job.output, memory[1]);
  Source input = {.stride = planes.stride};
  std::ranges::copy(planes.data, input.data.begin());

  work(input, output);  // the first call also binds symbols and detects the CPU
  trace_begin();
  work(input, output);
  trace_end();
  std::cout << number << ". " << job.name() << '\t' << contender << '\t' << job.width * job.height << '\n';
}

void trace_row(int number, const Row& row) {
  Job job = row.job.strip(30);
  if (!job.scaled) {
    job.width = 1920;
    job.height = 24;
  }
  const auto trace_ours = [&](const char* name, ChromaResampler resampler) {
    Options options = job.options;
    options.chroma_resampler = resampler;
    options.threads = 1;
    Converter converter(job.input.picture_format(), {job.width, job.height}, job.output.picture_format(),
                        job.output_size(), options);
    trace(number, job, name, [&](const Source& in, const Destination& out) { converter.run(in, out); });
  };
  trace_ours("linear", ChromaResampler::linear);
  if (row.peer == "libyuv") trace_ours("nearest", ChromaResampler::nearest);
  if (row.peer == "libyuv" || (job.scaled && !job.through_light()))
    trace(number, job, "libyuv", libyuv_work(job));
}

}  // namespace
}  // namespace v4l2color::bench

/// The arguments are the numbers of the rows to run; none means all.
int main(int argc, char** argv) {
  const std::vector<std::string> chosen(argv + 1, argv + argc);
  int number = 0;
  for (const auto rows : {v4l2color::bench::rows(), v4l2color::bench::scaling_rows()}) {
    for (const v4l2color::bench::Row& row : rows) {
      ++number;
      if (chosen.empty() || std::ranges::count(chosen, std::to_string(number)) > 0)
        v4l2color::bench::trace_row(number, row);
    }
  }
}
