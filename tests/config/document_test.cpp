#include "config/document.hpp"

#include "phy/dsp/error.hpp"
#include "tests/support/testing.hpp"

namespace nrphy {
namespace {

std::string flat(const Document& document) {
  std::string text;
  for (const Entry& entry : document.entries)
    text += std::to_string(entry.line) + " " + entry.key + "=" + entry.value + ";";
  return text;
}

std::string problem(const std::string& yaml) {
  return message_of<ConfigError>([&] { parse_document(yaml, "x.yaml"); });
}

TEST(Document, AFileReadsTheSameHoweverItWasSaved) {
  const std::string text = "role: gnb\nCell:\n  PCI: '7'  # caf\xc3\xa9\n  cores: [2, 3]\n";
  std::string crlf;
  for (const char c : text) crlf += c == '\n' ? "\r\n" : std::string(1, c);
  std::string little = "\xff\xfe";
  std::string big;
  for (const char c : crlf) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  const TempDirectory directory;
  for (const std::string& bytes :
       {text, crlf, "\xef\xbb\xbf" + crlf, little, big, text + "...\n", "role:\u00a0" + text.substr(6)}) {
    EXPECT_EQ(flat(load_document(directory.write("x.yaml", bytes))), "1 role=gnb;3 cell.pci=7;4 cell.cores=2,3;");
  }
}

TEST(Document, AnOverrideReplacesTheFilesValue) {
  Document document = parse_document("a:\n  b: 1\n  c: 2", "x.yaml");
  apply_override(document, "A.B = [4, 5]");
  apply_override(document, "d=driver=nrsim,air=x");
  EXPECT_EQ(flat(document), "3 a.c=2;0 a.b=4, 5;0 d=driver=nrsim,air=x;");
  EXPECT_THROW(apply_override(document, "cell.pci"), ConfigError);
}

TEST(Document, MalformedYamlIsRefusedWithItsLine) {
  EXPECT_THAT(problem("a: 1\nb: [1\nc: 2"), testing::ContainsRegex("x.yaml:[34]: not valid YAML"));
  EXPECT_THAT(problem("a:\n\tb: 1"), HasSubstr("not tabs"));
  EXPECT_THAT(problem(","), HasSubstr("x.yaml:1: not valid YAML: a stray comma"));
  EXPECT_THAT(problem("\n{a: 1},\n"), HasSubstr("x.yaml:2: not valid YAML"));
  EXPECT_THAT(problem("a: 1\nA: 2"), HasSubstr("x.yaml:2: 'a' is already set on line 1"));
  EXPECT_THAT(problem("just words"), HasSubstr("expected keys and values"));
}

TEST(Document, InputPastTheLimitsIsRefused) {
  std::string bomb = "a0: &a0 {x: 1}\n";
  for (int level = 1; level < 7; ++level) {
    bomb += "a" + std::to_string(level) + ": &a" + std::to_string(level) + " {";
    for (int i = 0; i < 20; ++i) bomb += "k" + std::to_string(i) + ": *a" + std::to_string(level - 1) + ", ";
    bomb += "}\n";
  }
  EXPECT_THAT(problem(bomb), HasSubstr("more than the limit"));
  EXPECT_THAT(problem("a: &loop {b: *loop}"), HasSubstr("nested deeper"));
  EXPECT_THAT(problem("a: " + std::string(3000, '[')), HasSubstr("x.yaml"));
  EXPECT_THAT(message_of<ConfigError>([] { load_document("/dev/zero"); }), HasSubstr("larger than the limit"));
}

}  // namespace
}  // namespace nrphy
