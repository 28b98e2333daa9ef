// The only file that includes CLI11, which is slow to compile.
#include "multiuserctl/cli/options.h"

#include <CLI/CLI.hpp>

#include <algorithm>

#include "common/text/nearest.h"
#include "multiuserctl/output/report.h"

namespace multiuser {
namespace {

using Declared = std::map<std::string, CLI::Option*>;

Declared declare(CLI::App& app, const Command& command) {
    Declared declared;
    for (std::string_view rest = command.operands; !rest.empty();) {
        std::string_view operand = take_word(rest);
        const bool optional = skip(operand, "[");
        const std::string name(take_field(operand, ']'));
        declared[name] = app.add_option(name)->required(!optional);
        if (name.ends_with("...")) declared[name]->expected(1, -1)->allow_extra_args();
    }
    for (std::string_view rest = command.options; !rest.empty();) {
        const Option& option = *find_option(take_word(rest));
        const std::string name(option.name);
        const std::string help(option.help);
        declared[name] = option.value.empty()
                             ? app.add_flag(name, help)->disable_flag_override()
                             : app.add_option(name, help)->expected(1)->type_name(std::string(option.value));
        if (option.repeats) declared[name]->take_all();
    }
    for (const auto& [name, parsed] : declared) {
        const Option* option = find_option(name);
        for (const auto& [other, excluded] : declared) {
            if (option && lists_word(option->excludes, other)) parsed->excludes(excluded);
        }
    }
    return declared;
}

std::optional<std::string> suggest_option(const Declared& declared, const std::vector<std::string>& unknown) {
    constexpr size_t kMostSlips = 2;
    for (std::string_view word : unknown) {
        const std::string_view typed = take_field(word, '=');
        if (!typed.starts_with("--") || declared.empty()) continue;
        const std::string_view meant = nearest(typed, declared, &Declared::value_type::first);
        if (meant.starts_with("--") && edit_distance(typed, meant) <= kMostSlips) return std::string(meant);
    }
    return std::nullopt;
}

void print_help(const Command& command) {
    say("Usage: multiuserctl ", command.name, command.options.empty() ? "" : " [OPTIONS]",
        command.operands.empty() ? "" : " ", command.operands,
        command.name == "run" ? " [-- COMMAND...]" : "");
    say(command.summary, '.');
    if (!command.options.empty()) say("");
    for (std::string_view rest = command.options; !rest.empty();) {
        const Option& option = *find_option(take_word(rest));
        std::string form = concat(option.name, ' ', option.value);
        form.resize(std::max<size_t>(20, form.size() + 1), ' ');
        say("  ", form, option.help);
    }
    say("");
    say("Example: multiuserctl ", command.example);
}

}  // namespace

Result<std::optional<Arguments>> parse_options(const Command& command, std::vector<std::string> words) {
    CLI::App app;
    const Declared declared = declare(app, command);
    std::ranges::reverse(words);
    try {
        app.parse(words);
    } catch (const CLI::CallForHelp&) {
        print_help(command);
        return std::nullopt;
    } catch (const CLI::ParseError& error) {
        for (const auto& [name, parsed] : declared) {
            if (parsed->count() > 1 && name.starts_with('-') && !find_option(name)->repeats) {
                return wrong_usage(name, " can be given only once");
            }
        }
        if (command.name == "run" && dynamic_cast<const CLI::ExtrasError*>(&error)) {
            return wrong_usage("run takes its options and one package, and then the command after --")
                .advise("for example: multiuserctl ", command.example);
        }
        if (const auto meant = suggest_option(declared, app.remaining())) {
            return wrong_usage(error.what())
                .advise("did you mean ", *meant, "? See: multiuserctl ", command.name, " --help");
        }
        return wrong_usage(error.what()).advise("see: multiuserctl ", command.name, " --help");
    }
    Arguments arguments;
    for (const auto& [name, parsed] : declared) {
        if (const Option* option = find_option(name); option ? option->repeats : name.ends_with("...")) {
            arguments.repeated[name] = parsed->results();
        }
        if (parsed->count() > 0) {
            arguments.values[name] =
                name.ends_with("...") ? join(parsed->results(), " ") : parsed->results().back();
        }
    }
    return arguments;
}

}  // namespace multiuser
