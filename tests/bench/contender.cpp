// SPDX-License-Identifier: LGPL-2.1-or-later
#include "bench/contender.h"

#include <hwy/targets.h>
#include <libyuv.h>

extern "C" {
#include <libavutil/cpu.h>
#include <libavutil/log.h>
#include <libswscale/swscale.h>
}

#include <cstring>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>

#include "bench/libyuv_work.h"
#include "convert/converter.h"
#include "support/reference/zimg_graph.h"

namespace v4l2color::bench {
namespace {

class Library final : public Contender {
 public:
  Library(const Layout& from, const Layout& to, const Job& job, Work work)
      : Contender(Frame(from, job.width, job.height)),
        output_(to, job.output_size().width, job.output_size().height),
        work_(std::move(work)) {}

  void run() override { work_(input().source(), output_.destination()); }
  [[nodiscard]] test::Picture output() const override { return output_.picture(); }

 private:
  Frame output_;
  Work work_;
};

std::unique_ptr<Contender> library(const Job& job, Work work) {
  return std::make_unique<Library>(test::layout_named(job.input.format),
                                   test::layout_named(job.output.format), job, std::move(work));
}

Entry our_entry(const Job& job, const Setup& setup) {
  Options options = job.options;
  options.threads = setup.threads;
  if (setup.nearest) options.chroma_resampler = ChromaResampler::nearest;
  if (!setup.direct) {
    std::vector<std::array<std::string, 2>> properties = {
        {"n-threads", std::to_string(setup.threads)},
        {"chroma-resampler", setup.nearest ? "nearest" : "linear"}};
    if (options.intent == Intent::viewing) properties.push_back({"intent", "viewing"});
    return {make_element(job.scaled ? "v4l2colorconvertscale" : "v4l2colorconvert", job, properties),
            options};
  }
  const auto converter =
      std::make_shared<Converter>(job.input.picture_format(), Geometry{job.width, job.height},
                                  job.output.picture_format(), job.output_size(), options);
  return {library(job, [converter](const Source& in, const Destination& out) { converter->run(in, out); }),
          options};
}

Entry videoconvert_entry(const Job& job, const Setup& setup) {
  // Asked for only where they are needed, since they take it off its fast paths.
  const bool light = job.through_light();
  return {make_element(job.scaled ? "videoconvertscale" : "videoconvert", job,
                       {{"n-threads", "1"},
                        {"dither", "none"},
                        {"chroma-mode", setup.nearest ? "none" : "full"},
                        {"chroma-resampler", setup.nearest ? "nearest" : "linear"},
                        {"gamma-mode", light ? "remap" : "none"},
                        {"primaries-mode", light ? "fast" : "none"}}),
          // It maps PQ's 10000 cd/m² to SDR white, which is another job.
          is_hdr(job.input.label.meaning.transfer) ? std::nullopt : std::optional(Options{})};
}

Entry libyuv_entry(const Job& job) {
  const Work work = libyuv_work(job);
  if (!work) return {};
  // It encodes with BT.601 only, which costs the same.
  return {library(job, work), job.input.format == "BGRx" ? std::nullopt : std::optional(Options{})};
}

Entry swscale_entry(const Job& job) {
  static const std::map<std::string_view, AVPixelFormat> formats = {
      {"YUY2", AV_PIX_FMT_YUYV422}, {"UYVY", AV_PIX_FMT_UYVY422}, {"NV12", AV_PIX_FMT_NV12},
      {"I420", AV_PIX_FMT_YUV420P}, {"BGRx", AV_PIX_FMT_BGRA},    {"P010_10LE", AV_PIX_FMT_P010LE},
      {"BGR", AV_PIX_FMT_BGR24}};
  if (job.through_light()) return {};  // it has no curves or primaries
  // Unless the format itself says full range, it picks a plain copy before it hears of the range.
  const auto format = [](const Side& side) {
    const bool jpeg = side.format == "I420" && side.label.meaning.range == Range::full;
    return jpeg ? AV_PIX_FMT_YUVJ420P : formats.at(side.format);
  };
  av_log_set_level(AV_LOG_ERROR);
  const std::shared_ptr<SwsContext> context(
      sws_getContext(job.width, job.height, format(job.input), job.output_size().width,
                     job.output_size().height, format(job.output), SWS_BILINEAR, nullptr, nullptr, nullptr),
      sws_freeContext);
  if (!context) throw std::runtime_error("swscale refused " + job.name());
  const auto table = [](const Side& side) {
    return sws_getCoefficients(side.label.meaning.matrix == Matrix::bt601 ? SWS_CS_ITU601 : SWS_CS_ITU709);
  };
  const auto full = [](const Side& side) { return side.label.meaning.range == Range::full ? 1 : 0; };
  sws_setColorspaceDetails(context.get(), table(job.input), full(job.input), table(job.output),
                           full(job.output), 0, 1 << 16, 1 << 16);
  return {library(job, [context, height = job.height](const Source& in, const Destination& out) {
    sws_scale(context.get(), in.data.data(), strides(in).data(), 0, height, out.data.data(),
              strides(out).data());
  })};
}

Entry zimg_entry(const Job& job, const Setup& setup) {
  const PictureFormat from = job.input.picture_format();
  const PictureFormat to = job.output.picture_format();
  // With AVX-512 it needs rows that are aligned to 64 bytes.
  const bool avx2 = setup.avx2 || job.output_size().width % 64 != 0;
  const auto graph =
      std::make_shared<test::ZimgGraph>(from, to, Geometry{job.width, job.height},
                                        test::ZimgSettings{.cpu = avx2 ? ZIMG_CPU_AUTO : ZIMG_CPU_AUTO_64B,
                                                           .approximate_gamma = true,
                                                           .output_geometry = job.scaled});
  return {
      std::make_unique<Library>(test::planar_twin(*from.layout), test::planar_twin(*to.layout), job,
                                [graph](const Source& in, const Destination& out) { graph->run(in, out); }),
      Options{.gamma_mode = GammaMode::display}};
}

/// Reads and writes as many bytes in all as the job does.
Entry memcpy_entry(const Job& job) {
  const auto size = [&](const Side& side) {
    return Frame(test::layout_named(side.format), job.width, job.height).size();
  };
  const std::size_t bytes = (size(job.input) + size(job.output)) / 2;
  const Layout& larger = test::layout_named((size(job.input) >= bytes ? job.input : job.output).format);
  const Work copy = [bytes](const Source& in, const Destination& out) {
    std::memcpy(out.data[0], in.data[0], bytes);
  };
  return {std::make_unique<Library>(larger, larger, job, copy), std::nullopt};
}

}  // namespace

Entry make_entry(std::string_view name, const Job& job, const Setup& setup) {
  if (name == ours) return our_entry(job, setup);
  if (name == "memcpy") return memcpy_entry(job);
  // No peer tone-maps, so zimg's plain clip is the yardstick for that.
  if (job.tone_maps() && (name != "zimg" || job.input.label.meaning.transfer != Transfer::pq)) return {};
  if (name == "videoconvert") return videoconvert_entry(job, setup);
  if (name == "libyuv") return libyuv_entry(job);
  if (name == "swscale") return swscale_entry(job);
  return zimg_entry(job, setup);
}

void hold_to_avx2() {
#if HWY_ARCH_X86
  // Better targets have lower bits. In Highway 1.0.3, dispatch ignores DisableTargets after a
  // SupportedTargets call.
  hwy::SetSupportedTargetsForTest(hwy::SupportedTargets() & ~(HWY_AVX2 - 1));
  libyuv::MaskCpuFlags(~(libyuv::kCpuHasAVX512BW | libyuv::kCpuHasAVX512VL | libyuv::kCpuHasAVX512VNNI |
                         libyuv::kCpuHasAVX512VBMI | libyuv::kCpuHasAVX512VBMI2));
  av_force_cpu_flags(av_get_cpu_flags() & ~(AV_CPU_FLAG_AVX512 | AV_CPU_FLAG_AVX512ICL));
#else
  throw std::runtime_error("--avx2 needs an x86 CPU");
#endif
}

}  // namespace v4l2color::bench
