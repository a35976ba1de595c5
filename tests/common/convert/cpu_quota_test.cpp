// SPDX-License-Identifier: LGPL-2.1-or-later
// CPU quotas, on files as the kernel writes them (Documentation/admin-guide/cgroup-v2.rst and
// scheduler/sched-bwc.rst).

#include "convert/cpu_quota.h"

#include <gtest/gtest.h>
#include <sched.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <map>
#include <thread>

namespace v4l2color::test {
namespace {

using CgroupFiles = std::map<std::string, std::string>;

/// `files` are below /sys/fs/cgroup.
std::optional<int> quota_with(const std::string& mounts, const std::string& cgroups,
                              const CgroupFiles& files) {
  const std::string root = testing::TempDir() + "cgroups-" + std::to_string(getpid());
  const auto write = [&](const std::string& name, const std::string& text) {
    std::filesystem::create_directories(std::filesystem::path(root + name).parent_path());
    std::ofstream(root + name) << text << '\n';
  };
  write("/proc/self/mountinfo", "22 1 8:1 / / rw,relatime shared:1 - ext4 /dev/sda1 rw\n" + mounts);
  write("/proc/self/cgroup", cgroups);
  for (const auto& [name, text] : files) write("/sys/fs/cgroup/" + name, text);
  const std::optional<int> quota = convert::cpu_quota(root);
  std::filesystem::remove_all(root);
  return quota;
}

const std::string cgroup2_mount =
    "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:9 - cgroup2 cgroup2 rw,nsdelegate";

TEST(CpuQuota, IsRoundedUpToWholeCpus) {
  for (const auto& [text, cpus] :
       {std::pair{"200000 100000", 2}, {"150000 100000", 2}, {"1000 100000", 1}, {"400000 50000", 8}}) {
    EXPECT_EQ(quota_with(cgroup2_mount, "0::/", {{"cpu.max", text}}), cpus) << text;
  }
}

TEST(CpuQuota, TheTightestOfACgroupAndItsParentsHolds) {
  EXPECT_EQ(quota_with(cgroup2_mount, "0::/video.slice/a:b.service/main",
                       {{"video.slice/cpu.max", "600000 100000"},
                        {"video.slice/a:b.service/cpu.max", "300000 100000"},
                        {"video.slice/a:b.service/main/cpu.max", "max 100000"},
                        {"video.slice/other.service/cpu.max", "100000 100000"}}),
            3);
}

TEST(CpuQuota, Version1IsFoundOnTheHostAndInAContainer) {
  const std::string cgroups = "5:cpuset:/other\n4:cpu,cpuacct:/docker/1f3a\n0::/";
  for (const auto& [mounted, folder] : {std::pair<std::string, std::string>{"/", "cpu,cpuacct/docker/1f3a"},
                                        {"/docker/1f3a", "cpu,cpuacct"}}) {
    const std::string mounts =
        "31 22 0:27 / /sys/fs/cgroup/cpuset rw - cgroup cgroup rw,cpuset\n32 22 0:28 " + mounted +
        " /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct";
    CgroupFiles files{{folder + "/cpu.cfs_quota_us", "250000"}, {folder + "/cpu.cfs_period_us", "100000"}};
    EXPECT_EQ(quota_with(mounts, cgroups, files), 3) << mounted;
    files[folder + "/cpu.cfs_quota_us"] = "-1";
    EXPECT_EQ(quota_with(mounts, cgroups, files), std::nullopt) << mounted;
  }
}

TEST(CpuQuota, ThereIsNoneWithoutALimitThatCanBeRead) {
  for (const char* text : {"max 100000", "", "100000", "100000 0", "99999999999999999999999 1"})
    EXPECT_EQ(quota_with(cgroup2_mount, "0::/", {{"cpu.max", text}}), std::nullopt) << text;
  EXPECT_EQ(quota_with(cgroup2_mount, "", {{"cpu.max", "100000 100000"}}), std::nullopt);
  EXPECT_EQ(convert::cpu_quota("/nonexistent"), std::nullopt);
}

TEST(CpuQuota, AThreadThatIsPinnedHasOneCpu) {
  std::thread([] {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    ASSERT_EQ(sched_setaffinity(0, sizeof one, &one), 0);
    EXPECT_EQ(convert::usable_cpus(), 1);
  }).join();
}

}  // namespace
}  // namespace v4l2color::test
