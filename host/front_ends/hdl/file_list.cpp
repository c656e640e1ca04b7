#include "front_ends/hdl/file_list.h"

#include <algorithm>
#include <filesystem>

#include "front_ends/hdl/verilog_text.h"
#include "support/errors.h"
#include "support/files.h"
#include "support/stopping.h"
#include "support/text.h"

namespace vgpu {
namespace {

constexpr size_t max_list_bytes = size_t{16} << 20;
constexpr size_t max_list_words = 1'000'000;
constexpr size_t max_list_nesting = 32;

struct ListWord {
  std::string text;
  std::string place;  // file:line

  [[noreturn]] void fail(std::string_view problem) const { throw InputError("{}: {}", place, problem); }
};

// Takes $NAME, ${NAME} or $(NAME) off the front of the text.
std::string take_variable(std::string_view& text, const ListWord& word) {
  constexpr std::string_view letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
  const bool has_brackets = text.starts_with("${") || text.starts_with("$(");
  const char closing = text.starts_with("${") ? '}' : ')';
  text.remove_prefix(has_brackets ? 2 : 1);
  const std::string name(text.substr(0, text.find_first_not_of(letters)));
  text.remove_prefix(name.size());
  if (name.empty() || (has_brackets && !text.starts_with(closing))) word.fail("a variable is written $NAME or ${NAME}");
  text.remove_prefix(has_brackets ? 1 : 0);
  const char* value = std::getenv(name.c_str());
  if (value == nullptr) word.fail(fmt::format("the environment variable {} is not set", name));
  return value;
}

bool is_define(std::string_view word) { return word.starts_with("+define+") || word.starts_with("-D"); }

// A path may hold two slashes, so there they start a comment only before a space.
bool ends_word(std::string_view text, const std::string& word) {
  return static_cast<u8>(text[0]) <= ' ' || text.starts_with("\\\n") ||
         text.starts_with(is_define(word) ? "//" : "// ");
}

// Takes a word off the front of the text. A variable with spaces is one word if it is a path, and else several.
void take_word(std::string_view& text, const std::string& place, std::vector<ListWord>& words) {
  // The quotes of a define's string belong to its value.
  const bool keeps_quotes = text.starts_with("+define+");
  words.push_back({"", place});
  bool is_quoted = false;
  while (!text.empty() && text[0] != '\n' && (is_quoted || !ends_word(text, words.back().text))) {
    if (text[0] == '$') {
      const std::string value = take_variable(text, words.back());
      const bool has_options = !is_quoted && (is_define(words.back().text) ||
                                              (words.back().text.empty() && trim(value).find_first_of("-+") == 0));
      for (const char letter : value) {
        if (!has_options || static_cast<u8>(letter) > ' ') {
          words.back().text += letter;
        } else if (!words.back().text.empty()) {
          words.push_back({"", place});
        }
      }
      if (has_options && value.find('"') != std::string::npos && value.find(' ') != std::string::npos)
        words.back().fail("a variable with options cannot hold both quotes and spaces");
      continue;
    }
    const bool is_escaped = text.starts_with("\\\"");
    if (text[0] == '"') is_quoted = !is_quoted;
    if (text[0] != '"' || keeps_quotes) words.back().text += text[is_escaped ? 1 : 0];
    text.remove_prefix(is_escaped ? 2 : 1);
  }
  if (is_quoted) words.back().fail("a quote is not closed");
  if (words.size() > max_list_words) words.back().fail("the list has too many entries");
  if (words.back().text.empty()) words.pop_back();
}

std::vector<ListWord> words_of(const std::string& path) {
  const std::string contents = read_design_text(path, max_list_bytes);
  std::vector<ListWord> words;
  size_t line = 1;
  for (std::string_view text = contents; !text.empty();) {
    const bool is_line_comment = text.starts_with("//") || text.starts_with('#');
    const size_t gap = is_line_comment          ? std::min(text.find('\n'), text.size())
                       : text.starts_with("/*") ? std::min(text.find("*/", 2), text.size() - 2) + 2
                       : ends_word(text, "")    ? 1
                                                : 0;
    line += std::ranges::count(text.substr(0, gap), '\n');
    text.remove_prefix(gap);
    if (gap == 0) take_word(text, fmt::format("{}:{}", path, line), words);
  }
  return words;
}

class ListReader {
 public:
  explicit ListReader(const DesignSource& written) : listed_{written} {
    source_.files.clear();
    source_.defines.clear();
    for (const std::string& file : written.files) {
      kind_of_file(file) == FileKind::list ? read_list(file, Base::list_first, 0) : add_file(file);
    }
    for (const auto& [name, value] : written.defines) define(name, value);
    if (source_.files.empty()) throw InputError("'{}' names no design file", written.files[0]);
    for (const std::string& file : fallbacks_) add_fallback(file);
    search_folders();
  }

  ListedSource result() && { return std::move(listed_); }

 private:
  // From where a list's relative paths start. Simulators run a list of -f from a folder that we do not know.
  enum class Base { list, list_first, gadget_first };

  static bool is_there(const std::string& path) {
    std::error_code ignored;
    return std::filesystem::exists(path, ignored);
  }

  std::string resolve(const std::string& written, const ListWord& word, const std::string& list, Base base) {
    std::string first = std::filesystem::path(list).parent_path() / written;
    std::string second = base == Base::list ? first : std::string(std::filesystem::path(source_.folder) / written);
    if (base == Base::gadget_first) std::swap(first, second);
    if (!is_there(first)) std::swap(first, second);
    if (!is_there(first)) word.fail(fmt::format("'{}' does not exist", written.substr(0, 300)));
    std::error_code ignored;
    if (std::filesystem::is_regular_file(second, ignored) && canonical_path(first) != canonical_path(second))
      listed_.warnings.push_back(fmt::format("{}: '{}' is read, and not '{}'", word.place, first, second));
    // Behind a link, ".." leads elsewhere than it seems to.
    const std::string tidy = std::filesystem::path(first).lexically_normal();
    return canonical_path(tidy) == canonical_path(first) ? tidy : first;
  }

  void add_file(const std::string& path) {
    if (known_.insert(canonical_path(path)).second)
      (kind_of_file(path) == FileKind::liberty ? source_.libraries : source_.files).push_back(path);
  }

  void add_fallback(const std::string& path) {
    if (!known_.insert(canonical_path(path)).second) return;
    source_.files.push_back(path);
    source_.fallbacks.insert(path);
  }

  void define(const std::string& name, const std::string& value) {
    std::erase_if(source_.defines, [&](const auto& earlier) { return earlier.first == name; });
    source_.defines.emplace_back(name, value);
  }

  void define(const std::string& setting) {
    const size_t equals = setting.find('=');
    define(setting.substr(0, equals), equals == std::string::npos ? "1" : setting.substr(equals + 1));
  }

  // The parts of "+option+a+b".
  static std::vector<std::string> values_of(const std::string& option) {
    std::vector<std::string> values(1);
    bool is_quoted = false;
    for (const char letter : option.substr(option.find('+', 1) + 1)) {
      is_quoted ^= letter == '"';
      letter == '+' && !is_quoted ? void(values.emplace_back()) : values.back().push_back(letter);
    }
    std::erase(values, "");
    return values;
  }

  static bool sets_a_parameter(const std::string& option) {
    const bool is_short = option.size() > 1 && option[0] == '-' && is_among(option.substr(1, 1), {"G", "P", "g"});
    return (is_short && option.find('=') != std::string::npos) || option.starts_with("-pvalue+") ||
           option.starts_with("+parameter+") || option.starts_with("+defparam+") ||
           is_among(option, {"-G", "-g", "-defparam", "-parameters", "-generic", "-generic_top", "-gpg"});
  }

  void read_list(const std::string& list, Base base, size_t depth) {
    if (depth == max_list_nesting)
      throw InputError("file lists nest deeper than {} at '{}'; does it name itself?", max_list_nesting, list);
    listed_.lists.push_back(list);
    const std::vector<ListWord> words = words_of(list);
    if ((words_read_ += words.size() + 100) > max_list_words)
      throw InputError("the file lists have too many entries, at '{}'", list);
    for (auto word = words.begin(); word != words.end(); ++word) {
      throw_if_stopped();
      const std::string& text = word->text;
      const auto path = [&](const std::string& written) { return resolve(written, *word, list, base); };
      const auto argument = [&]() -> const std::string& {
        if (word + 1 == words.end()) word->fail(text + " needs a value");
        return (++word)->text;
      };
      const auto add_folder = [&](const std::string& written, std::vector<std::string>& folders) {
        try {
          folders.push_back(path(written));
        } catch (const InputError& error) {
          listed_.warnings.emplace_back(error.what());  // Simulators pass over a folder that is missing.
        }
      };
      if (sets_a_parameter(text))
        word->fail(fmt::format("{} sets a parameter; write that on the design's line, as in: param W = 8", text));
      if (is_among(text, {"-f", "-F", "-file", "-c"})) {
        read_list(path(argument()), text == "-F" ? Base::list : Base::gadget_first, depth + 1);
      } else if (text == "-v") {
        fallbacks_.push_back(path(argument()));
      } else if (text == "-y") {
        add_folder(argument(), searched_);
      } else if (text.starts_with("+incdir+")) {
        for (const std::string& folder : values_of(text)) add_folder(folder, source_.include_folders);
      } else if (text == "-incdir" || text.starts_with("-I")) {
        add_folder(is_among(text, {"-incdir", "-I"}) ? argument() : text.substr(2), source_.include_folders);
      } else if (text.starts_with("+define+")) {
        for (const std::string& setting : values_of(text)) define(setting);
      } else if (text == "-define" || text.starts_with("-D")) {
        define(is_among(text, {"-define", "-D"}) ? argument() : text.substr(2));
      } else if (text.starts_with("+libext+")) {
        std::ranges::move(values_of(text), std::back_inserter(extensions_));
      } else if (text.starts_with('-') || text.starts_with('+') || is_no_hardware(text)) {
        listed_.warnings.push_back(fmt::format("{}: {} is ignored", word->place, text));
        if (is_among(text, {"-top", "--top", "--top-module", "-s", "-timescale", "--timescale", "-work", "-l", "-o",
                            "-L", "-access"}))
          argument();
      } else if (kind_of_file(text) == FileKind::list) {
        read_list(path(text), Base::list_first, depth + 1);
      } else {
        add_file(path(text));
      }
    }
  }

  static bool is_no_hardware(const std::string& path) {
    return is_among(std::filesystem::path(path).extension().string(), {".c", ".cc", ".cpp", ".vlt", ".so", ".sdf"});
  }

  // A module that no file has is sought in the folders of -y, in a file of its name. Any name may be such a module.
  void search_folders() {
    if (searched_.empty()) return;
    if (extensions_.empty()) extensions_ = {".v", ".sv"};
    std::set<std::string> tried = VerilogText(source_.files).module_names();
    const size_t named_files = source_.files.size();
    std::map<std::string, std::string> found;  // by module
    std::map<std::string, std::string> homes;  // of the modules in the files that were found
    for (size_t next = 0; next < source_.files.size(); ++next) {
      const VerilogText text({source_.files[next]});
      for (const std::string& name : next < named_files ? std::set<std::string>() : text.module_names())
        homes.emplace(name, source_.files[next]);
      for (const std::string& name : text.instantiated_names()) {
        if (const std::string file = tried.insert(name).second ? file_of(name) : ""; !file.empty()) {
          add_fallback(file);
          found.emplace(name, file);
        }
      }
    }
    for (const auto& [name, file] : found) {
      if (homes.contains(name) && canonical_path(homes[name]) != canonical_path(file))
        throw InputError("the module {} is both in '{}' and in '{}'; name the right file in the list", name,
                         homes[name], file);
    }
    for (const std::string& file : fallbacks_) {
      for (const std::string& name : VerilogText({file}).module_names()) {
        if (const std::string other = file_of(name); !other.empty() && !known_.contains(canonical_path(other)))
          listed_.warnings.push_back(
              fmt::format("-v goes before -y, so {} is taken from '{}' and not '{}'", name, file, other));
      }
    }
  }

  std::string file_of(const std::string& module) const {
    for (const std::string& folder : searched_) {
      for (const std::string& extension : extensions_) {
        if (std::string file = std::filesystem::path(folder) / (module + extension); is_there(file)) return file;
      }
    }
    return "";
  }

  ListedSource listed_;
  DesignSource& source_ = listed_.source;
  std::set<std::string> known_;
  std::vector<std::string> fallbacks_;
  std::vector<std::string> searched_;
  std::vector<std::string> extensions_;
  size_t words_read_ = 0;
};

}  // namespace

ListedSource expand_file_lists(const DesignSource& source) {
  if (std::ranges::count(source.files, FileKind::list, kind_of_file) == 0) return {source};
  return ListReader(source).result();
}

}  // namespace vgpu
