// Builds the stages that can convert any format to any other.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <tuple>

#include "convert/graph/graph.h"
#include "convert/paths/path_table.h"
#include "convert/plan/job.h"
#include "convert/program/color_program.h"

namespace v4l2color::convert {

class GeneralPath {
 public:
  /// `program` is made if the job needs one, and is shared by the graphs of all threads.
  GeneralPath(const Job& job, Graph& graph, std::shared_ptr<const ColorProgram>& program)
      : job_(job), graph_(graph), program_(program) {}

  void add_planes(PlaneSet wanted);

 private:
  void add_plane(int plane);
  StageOutput unpacked(int component);
  StageOutput resampled(int component, const pixel::Component& grid, SampleType type);
  [[nodiscard]] double resampling_error(int component, const pixel::Component& grid) const;
  StageOutput by_formula(int component);
  StageOutput by_program(int component);
  StageOutput add_program();

  const Job& job_;
  Graph& graph_;
  std::shared_ptr<const ColorProgram>& program_;
  std::array<StageOutput, pixel::max_components> unpacked_ = {};
  /// By component, the grid's subsampling and the type.
  std::map<std::tuple<int, int, int, SampleType>, StageOutput> resampled_;
  std::optional<StageOutput> pixels_;
  StageOutput converted_;
};

}  // namespace v4l2color::convert
