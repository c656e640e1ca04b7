#include "support/disk_cache.h"

#include <gtest/gtest.h>

#include "support/files.h"

namespace vgpu::test {
namespace {

TEST(DiskCache, AnyDamageIsAMiss) {
  const TemporaryFolder folder;
  const DiskCache cache(folder.path() + "/new");
  const std::string value("co\0de", 5);
  cache.store("key", value);
  EXPECT_EQ(cache.find("key"), value);
  EXPECT_FALSE(cache.find("other"));
  const std::string path = std::filesystem::directory_iterator(folder.path() + "/new")->path();
  const std::string whole = read_file(path, 1000);
  for (size_t at = 0; at < whole.size(); ++at) {
    std::string flipped = whole;
    flipped[at] ^= 1;
    for (const std::string& damaged : {flipped, whole.substr(0, at)}) {
      write_file(path, damaged);
      EXPECT_FALSE(cache.find("key")) << at;
    }
  }
  cache.store("key", value);
  EXPECT_EQ(cache.find("key"), value);
}

TEST(DiskCache, AnUnwritableOneKeepsNothing) {
  const TemporaryFolder folder;
  write_file(folder.path() + "/file", "");
  for (const std::string& place : {folder.path() + "/file/below", std::string()}) {
    DiskCache(place).store("key", "value");
    EXPECT_FALSE(DiskCache(place).find("key"));
  }
}

TEST(DiskCache, TheEntryUsedLongestAgoGoesFirst) {
  const TemporaryFolder folder;
  const DiskCache cache(folder.path(), 250);
  const std::string value(100, 'v');
  write_file(folder.path() + "/notes", value + value + value);
  cache.store("a", value);
  cache.store("b", value);
  for (const auto& entry : std::filesystem::directory_iterator(folder.path()))
    std::filesystem::last_write_time(entry, entry.last_write_time() - std::chrono::hours(1));
  EXPECT_TRUE(cache.find("a"));
  cache.store("c", value);
  EXPECT_TRUE(cache.find("a") && cache.find("c") && !cache.find("b"));
  EXPECT_TRUE(std::filesystem::exists(folder.path() + "/notes"));
}

}  // namespace
}  // namespace vgpu::test
