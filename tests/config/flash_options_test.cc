#include <gmock/gmock.h>

#include "tests/config/invoke.h"

namespace larder {
namespace {

using testing::ElementsAre;
using testing::StartsWith;

TEST(FlashOptionsTest, FilesAddUp) {
  EXPECT_THAT(
      OptionsFrom({"-oext_path=/a:1.5G,ext_path=/b:64m:old", "-oext_path=c:2t"}).flash_files,
      ElementsAre(FlashFileSpec{"/a", kGiB}, FlashFileSpec{"/b", 64 * kMiB, 5},
                  FlashFileSpec{"c", 2048 * kGiB}));
  EXPECT_THAT(OptionsFrom({}, {{"LARDER_EXT_PATH", "/a:1g"}}).flash_files,
              ElementsAre(FlashFileSpec{"/a", kGiB}));
}

TEST(FlashOptionsTest, MistakesEndWithTheStatusOfMemcached) {
  for (const std::string path :
       {"/a", "/a:64", "/a:64k", "/a:1GB", "/a:g", "/a:-1g", "/a:1g:new", "/a:4t", "/a:99999999p",
        "/a:1g,ext_page_size=0", "/a:1g,ext_page_size=6", "/a:1g,ext_wbuf_size=3"}) {
    EXPECT_THAT(Refusal({"-oext_path=" + path}), StartsWith("1: -o ext_")) << path;
  }
  EXPECT_THAT(Refusal({"-oext_path=/a:32m"}), StartsWith("64: -o ext_path gives '/a' less"));
  EXPECT_THAT(Refusal({"-oext_path=/a:1g", "-I5m"}), testing::EndsWith("must be at least 6"));
  EXPECT_THAT(Refusal({"-oext_path=/a:1g", "-U11211"}), StartsWith("64: -o ext_path needs -U 0"));
  EXPECT_THAT(Refusal({"-oext_page_count=3"}), StartsWith("1: unknown option"));
}

TEST(FlashOptionsTest, WithoutAFileTheRestIsAccepted) {
  EXPECT_EQ(Refusal({"-oext_wbuf_size=2,ext_item_age=0,ext_drop_unread", "-I8m", "-U11211"}),
            "accepted");
}

}  // namespace
}  // namespace larder
