// SPDX-License-Identifier: LGPL-2.1-or-later
// Times v4l2colorconvert beside its peers.

#include <gst/gst.h>
#include <hwy/targets.h>

#include <algorithm>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>
#include <stdexcept>

#include "bench/modes.h"

namespace v4l2color::bench {
namespace {

constexpr std::string_view usage = R"(Usage: bench [MODE...] [OPTION...]

Modes:
  rows       common jobs beside videoconvert, libyuv, swscale, zimg and memcpy (the default)
  scaling    jobs that change the size, beside zimg, libyuv, swscale and videoconvertscale
  siblings   the same jobs in other component orders
  threads    one thread, two, and the default
  scale      8K against 1080p
  planning   the time to plan, the scratch memory, and the plan
  sweep      all pairs of formats against videoconvert
  rare       the sweep for each rare format, to and from a few common ones
  jpeg       a camera's JPEG frame beside libjpeg-turbo alone and jpegdec ! videoconvert

Options:
  --rows=1,5,9       only these jobs
  --quick            shorter runs, without videoconvert and swscale
  --avx2             keep everybody from AVX-512
  --nearest          repeat and drop chroma samples, as libyuv does; the sweep's repacks always do
  --plugin=FILE      time another build of the element
  --direct           time the converter without the element around it
  --chart=FILE       rows: write an SVG chart of speed against error
  --from=YUY2,NV12   sweep: only these inputs
  --to=BGRx          sweep: only these outputs
  --kind=repack      sweep: only these of repack, matrix and light (curve and primaries)
  --height=120       sweep: rows of the 1920-pixel-wide frame
  --worst=15         sweep: pairs to list
)";

using Mode = void (*)(const Request&);

std::vector<std::string> split(const std::string& list) {
  std::vector<std::string> words;
  std::istringstream stream(list);
  for (std::string word; std::getline(stream, word, ',');) words.push_back(word);
  return words;
}

void apply_option(Request& request, const std::string& argument) {
  const std::string name = argument.substr(0, argument.find('='));
  const std::string value = argument.substr(std::min(name.size() + 1, argument.size()));
  if (name == "--rows") {
    request.rows = split(value);
  } else if (name == "--quick") {
    request.quick = true;
  } else if (name == "--avx2") {
    request.setup.avx2 = true;
  } else if (name == "--nearest") {
    request.setup.nearest = true;
  } else if (name == "--plugin") {
    request.plugin = value;
  } else if (name == "--direct") {
    request.setup.direct = true;
  } else if (name == "--chart") {
    request.chart = value;
  } else if (name == "--from") {
    request.from = split(value);
  } else if (name == "--to") {
    request.to = split(value);
  } else if (name == "--kind") {
    request.kinds = split(value);
  } else if (name == "--height") {
    request.height = std::clamp(std::stoi(value), 1, max_side);
  } else if (name == "--worst") {
    request.worst = std::stoi(value);
  } else {
    throw std::invalid_argument("unknown argument " + argument + "; see --help");
  }
}

std::string cpu_name() {
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "Unknown CPU";
}

void load_plugin(const std::string& path) {
  GstPlugin* plugin = gst_plugin_load_file(path.c_str(), nullptr);
  if (plugin == nullptr) throw std::runtime_error("cannot load " + path + "; build it first");
  gst_object_unref(plugin);
}

void run(const std::vector<std::string>& arguments) {
  const std::map<std::string, Mode> known = {
      {"rows", compare_rows},       {"siblings", compare_siblings}, {"threads", compare_threads},
      {"scale", compare_sizes},     {"planning", time_planning},    {"sweep", sweep},
      {"rare", sweep_rare_formats}, {"jpeg", compare_jpeg},         {"scaling", compare_scaling}};
  Request request = {.plugin = CONVERT_PLUGIN_PATH};
  std::vector<Mode> modes;
  for (const std::string& argument : arguments) {
    if (argument == "--help") {
      std::cout << usage;
      return;
    }
    if (known.contains(argument)) {
      modes.push_back(known.at(argument));
    } else {
      apply_option(request, argument);
    }
  }
  if (modes.empty()) modes.push_back(compare_rows);

  gst_init(nullptr, nullptr);
  if (!request.setup.direct) load_plugin(request.plugin);
  if (request.setup.avx2) hold_to_avx2();
  std::cout << cpu_name() << ((hwy::SupportedTargets() & HWY_AVX3) != 0 ? ", with" : ", without")
            << " AVX-512\n";
  for (const Mode mode : modes) mode(request);
}

}  // namespace
}  // namespace v4l2color::bench

int main(int argc, char** argv) {
  try {
    v4l2color::bench::run({argv + 1, argv + argc});
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "bench: " << error.what() << "\n";
    return 1;
  }
}
